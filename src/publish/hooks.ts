// Runs the user's git hooks. In a sandboxed run the hooks run inside the sandbox, and git itself outside, where the keys are.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { writeFile } from '../base/files.js';
import { hooksFrom, remoteFrom, userGit } from '../git/user-git.js';
import { type Captured, capture, type Request } from '../process/capture.js';
import { isThere } from '../process/set-aside.js';
import { which } from '../process/which.js';
import type { HookContext } from './context.js';

const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor=false'];

type HookOptions = Partial<Pick<Request, 'env' | 'input' | 'signal' | 'writable'>>;

/** Runs one hook, if the user has it. Returns its output if it refuses. */
async function runHook(run: HookContext, name: string, args: string[], options: HookOptions) {
  const { git } = run.checkout;
  const settings = await hooksFrom(git, run.folder.home);
  let result: Captured;
  if (!run.state.preset.sandbox && (await git.hasVersion(2, 36))) {
    const command = [...settings, 'hook', 'run', '--ignore-missing', name, '--', ...args];
    result = await userGit(run.supervisor, git, command, options);
  } else {
    const path = await userGit(run.supervisor, git, [...settings, 'rev-parse', '--git-path', `hooks/${name}`]);
    const command = resolve(git.top, path.stdout.replace(/\n$/, ''));
    if (!which(command, git.top, {})) return undefined;
    result = await capture(run.supervisor, { command, args, cwd: git.top, outside: false, ...options });
  }
  return result.code === 0 ? undefined : { ...result, code: 1 };
}

/** The variables in which `git commit` tells its hooks who the author is. */
async function readAuthorVariables(run: HookContext): Promise<NodeJS.ProcessEnv> {
  const { stdout } = await userGit(run.supervisor, run.checkout.git, ['var', 'GIT_AUTHOR_IDENT']);
  const [, name, email, date] = /^(.*) <(.*)> (.*)/.exec(stdout) ?? [];
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date && `@${date}` };
}

/**
 * Runs the hooks that come before a commit. They may change `index`, which must be in a folder of its own.
 * `messages` are tried in order, until the hooks accept one. The message is not written to COMMIT_EDITMSG, because a
 * commit that the user makes at the same moment would read it from there.
 */
export async function runCommitHooks(
  run: HookContext,
  index: string,
  messages: string[],
): Promise<{ message: string } | { refusal: string }> {
  const file = join(dirname(index), 'COMMIT_EDITMSG');
  const options = {
    env: { ...(await readAuthorVariables(run)), GIT_INDEX_FILE: index, GIT_EDITOR: ':' },
    writable: [dirname(index)],
    signal: run.signal,
  };
  let refusal = await runHook(run, 'pre-commit', [], options);
  for (const message of refusal ? [] : messages) {
    writeFile(file, message);
    refusal =
      (await runHook(run, 'prepare-commit-msg', [file, 'message'], options)) ??
      (await runHook(run, 'commit-msg', [file], options));
    if ([index, file].some((path) => !isThere(path) || isThere(path, true)))
      return { refusal: 'A hook removed the commit’s message or index.' };
    if (!refusal || run.signal.aborted) break;
  }
  if (refusal) return { refusal: refusal.said };
  const message = readFileSync(file, 'utf8');
  return message.trim() ? { message } : { refusal: 'A hook emptied the commit’s message.' };
}

/** As in git, this hook cannot refuse. */
export async function runPostCommitHook(run: HookContext): Promise<void> {
  await runHook(run, 'post-commit', [], { env: { GIT_EDITOR: ':' }, signal: run.signal });
}

export async function pushWithHooks(run: HookContext, remote: string, ref: string): Promise<Captured> {
  const { git } = run.checkout;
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
