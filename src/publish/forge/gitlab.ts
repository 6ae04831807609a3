import { asList, asObject, asText } from '../../base/json.js';
import { type Forge, jsonIn, numberOf } from './forge.js';

export const gitlab: Forge = {
  command: 'glab',
  env: (repository) => ({ GLAB_CHECK_UPDATE: 'false', ...(repository && { GITLAB_REPO: repository }) }),

  async find(call, branch) {
    const list = await call('mr', 'list', '--source-branch', branch, '--output', 'json');
    const own = asList(jsonIn(list))
      .map(asObject)
      .find((request) => request.source_project_id === request.target_project_id);
    return own && { url: asText(own.web_url), draft: own.draft === true };
  },

  create: (call, { branch, base, title, body, draft }) =>
    call(
      'mr',
      'create',
      '--yes',
      ...(draft ? ['--draft'] : []),
      '--source-branch',
      branch,
      '--target-branch',
      base,
      '--title',
      title,
      '--description',
      body,
    ),

  async update(call, opened, { body, draft }) {
    const change = opened.draft === draft ? [] : [draft ? '--draft' : '--ready'];
    await call('mr', 'update', numberOf(opened.url), '--description', body, ...change);
  },
};
