// Git with the user's hooks. In a sandboxed run, hats runs those inside, and git itself outside, where the keys are.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readIfPresent, writeFile } from '../../base/files.js';
import { type Captured, capture, type Request } from '../../process/capture.js';
import { isThere } from '../../process/set-aside.js';
import { which } from '../../process/which.js';
import { hooksFrom, remoteFrom, userGit } from '../../workspace/git/user-git.js';
import { checkoutOf, type RunContext } from '../work/context.js';

const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor=false'];
const COMMIT = ['commit', '--quiet', '--cleanup=whitespace', '-F', '-'];

/** Nothing, unless the hook refuses. */
async function runHook(
  run: RunContext,
  name: string,
  args: string[],
  more: Partial<Request>,
): Promise<Captured | undefined> {
  const { git } = checkoutOf(run);
  const where = [...(await hooksFrom(git, run.folder.home)), 'rev-parse', '--git-path', `hooks/${name}`];
  const command = resolve(git.top, (await userGit(run.supervisor, git, where)).stdout.replace(/\n$/, ''));
  if (!which(command, git.top, {})) return undefined;
  const ran = await capture(run.supervisor, { command, args, cwd: git.top, outside: false, ...more });
  return ran.code === 0 ? undefined : { ...ran, code: 1 };
}

/** `index` is in a folder of its own. `atMessage` is set once `pre-commit` has passed: a refusal is then of the message. */
export async function commitWithHooks(
  run: RunContext,
  index: string,
  input: string,
): Promise<Captured & { atMessage?: boolean }> {
  const { supervisor, signal } = run;
  const { git } = checkoutOf(run);
  if (!run.state.preset.sandbox) {
    const args = [...(await hooksFrom(git, run.folder.home)), ...COMMIT];
    const made = await userGit(supervisor, git, args, { index, input, signal });
    // Git writes this file after pre-commit. The trailers tell this commit's message from an earlier one.
    const written = readIfPresent(join(git.gitDir, 'COMMIT_EDITMSG'));
    return { ...made, atMessage: written?.includes(input.slice(input.lastIndexOf('\nHats-Run:'))) };
  }

  const message = join(dirname(index), 'message');
  writeFile(message, input);
  const more = { env: { GIT_INDEX_FILE: index, GIT_EDITOR: ':' }, writable: [dirname(index)], signal };
  const ofFiles = await runHook(run, 'pre-commit', [], more);
  if (ofFiles) return ofFiles;
  const ofMessage =
    (await runHook(run, 'prepare-commit-msg', [message, 'message'], more)) ??
    (await runHook(run, 'commit-msg', [message], more));
  if (ofMessage) return { ...ofMessage, atMessage: true };
  if ([index, message].some((path) => !isThere(path) || isThere(path, true)))
    return { code: 1, stdout: '', said: 'A hook removed the commit’s message or index.' };
  const made = await userGit(supervisor, git, [...NO_HOOKS, ...COMMIT], {
    index,
    input: readFileSync(message, 'utf8'),
    signal,
  });
  if (made.code === 0) await runHook(run, 'post-commit', [], more);
  return made;
}

/** Gives the last commit the files of `index`. Its hooks have had their say. */
export function amendWithoutHooks(run: RunContext, index: string): Promise<Captured> {
  const args = ['commit', '--quiet', '--amend', '--no-edit', '--allow-empty', '--cleanup=verbatim'];
  return userGit(run.supervisor, checkoutOf(run).git, [...NO_HOOKS, ...args], { index });
}

export async function pushWithHooks(run: RunContext, remote: string, ref: string): Promise<Captured> {
  const { git } = checkoutOf(run);
  const place = await remoteFrom(git, run.folder.home, remote);
  const asUser = (...args: string[]) => userGit(run.supervisor, git, [...place, ...args]);
  const push = ['push', '--no-follow-tags', '--', remote, `${ref}:${ref}`];
  if (!run.state.preset.sandbox) return asUser(...(await hooksFrom(git, run.folder.home)), ...push);

  const tip = (await git.resolve(ref)) ?? '';
  const theirs = (await git.resolve(ref.replace('refs/heads', `refs/remotes/${remote}`))) ?? '0'.repeat(tip.length);
  const url = (await git.line(['remote', 'get-url', '--push', remote])).replace(/(?<=\/\/)[^/@]*:[^/@]*@/, '');
  // The hook of LFS needs the network and the user's login, so its upload is done outside.
  const more = { input: `${ref} ${tip} ${ref} ${theirs}\n`, env: { GIT_LFS_SKIP_PUSH: '1' } };
  const refusal = await runHook(run, 'pre-push', [remote, url], more);
  const uploaded =
    !refusal && existsSync(join(git.commonDir, 'lfs/objects')) && (await asUser('lfs', 'push', remote, ref));
  return refusal ?? (uploaded && uploaded.code !== 0 ? uploaded : asUser(...NO_HOOKS, ...push));
}
