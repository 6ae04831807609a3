import { asList, asObject, asText } from '../../base/json.js';
import { type Forge, jsonIn, numberOf } from './forge.js';

export const github: Forge = {
  command: 'gh',
  env: (repository) => ({
    GH_PROMPT_DISABLED: '1',
    GH_NO_UPDATE_NOTIFIER: '1',
    GH_FORCE_TTY: undefined,
    ...(repository && { GH_REPO: repository }),
  }),

  async find(call, branch) {
    const list = await call(
      'pr',
      'list',
      '--head',
      branch,
      '--state',
      'open',
      '--json',
      'number,url,isDraft,isCrossRepository',
    );
    // Anybody's fork can have a branch of that name.
    const own = asList(jsonIn(list))
      .map(asObject)
      .find(({ isCrossRepository }) => !isCrossRepository);
    return own && { url: asText(own.url), draft: own.isDraft === true };
  },

  create: (call, { branch, base, title, bodyFile, draft }) =>
    call(
      'pr',
      'create',
      ...(draft ? ['--draft'] : []),
      '--base',
      base,
      '--head',
      branch,
      '--title',
      title,
      '--body-file',
      bodyFile,
    ),

  async update(call, opened, { bodyFile, draft }) {
    const number = numberOf(opened.url);
    // Older releases of `gh pr edit` ask for a field that GitHub has removed.
    await call('api', '-X', 'PATCH', `repos/{owner}/{repo}/pulls/${number}`, '-F', `body=@${bodyFile}`);
    if (opened.draft !== draft) await call('pr', 'ready', number, ...(draft ? ['--undo'] : []));
  },
};
