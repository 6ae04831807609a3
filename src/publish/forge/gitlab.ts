import { asList, asObject, asText } from '../../base/json.js';
import { type Forge, getRequestNumber, parseForgeJson } from './forge.js';

export const gitlab: Forge = {
  command: 'glab',
  buildEnv: (repository) => ({ GLAB_CHECK_UPDATE: 'false', ...(repository ? { GITLAB_REPO: repository } : {}) }),

  async find(call, branch) {
    const output = await call('mr', 'list', '--source-branch', branch, '--output', 'json');
    const requests = asList(parseForgeJson(output)).map(asObject);
    // Anybody's fork can have a branch of the same name.
    const request = requests.find((candidate) => candidate.source_project_id === candidate.target_project_id);
    return request && { url: asText(request.web_url), draft: request.draft === true };
  },

  create(call, { branch, base, title, body, draft }) {
    const draftFlags = draft ? ['--draft'] : [];
    const branchFlags = ['--source-branch', branch, '--target-branch', base];
    return call('mr', 'create', '--yes', ...draftFlags, ...branchFlags, '--title', title, '--description', body);
  },

  async update(call, existing, { body, draft }) {
    const args = ['mr', 'update', getRequestNumber(existing.url), '--description', body];
    if (existing.draft !== draft) args.push(draft ? '--draft' : '--ready');
    await call(...args);
  },
};
