import { asList, asObject, asText } from '../../base/json.js';
import { type Forge, getRequestNumber, parseForgeJson } from './forge.js';

export const github: Forge = {
  command: 'gh',
  buildEnv: (repository) => ({
    GH_PROMPT_DISABLED: '1',
    GH_NO_UPDATE_NOTIFIER: '1',
    GH_FORCE_TTY: undefined,
    ...(repository ? { GH_REPO: repository } : {}),
  }),

  async find(call, branch) {
    const fields = 'number,url,isDraft,isCrossRepository';
    const output = await call('pr', 'list', '--head', branch, '--state', 'open', '--json', fields);
    const requests = asList(parseForgeJson(output)).map(asObject);
    // Anybody's fork can have a branch of the same name.
    const request = requests.find(({ isCrossRepository }) => !isCrossRepository);
    return request && { url: asText(request.url), draft: request.isDraft === true };
  },

  create(call, { branch, base, title, bodyFile, draft }) {
    const draftFlags = draft ? ['--draft'] : [];
    const branchFlags = ['--base', base, '--head', branch];
    return call('pr', 'create', ...draftFlags, ...branchFlags, '--title', title, '--body-file', bodyFile);
  },

  async update(call, existing, { bodyFile, draft }) {
    const number = getRequestNumber(existing.url);
    // This calls the API directly, because older releases of `gh pr edit` fail on a field that GitHub has removed.
    await call('api', '-X', 'PATCH', `repos/{owner}/{repo}/pulls/${number}`, '-F', `body=@${bodyFile}`);
    if (existing.draft !== draft) await call('pr', 'ready', number, ...(draft ? ['--undo'] : []));
  },
};
