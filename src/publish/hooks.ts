// Runs the user's git hooks. In a sandboxed run the hooks run inside the sandbox, and git itself outside, where the keys are.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { writeFile } from '../base/files.js';
import { getHookFlags, getRemoteFlags, runUserGit } from '../git/user-git.js';
import { type CapturedOutput, type CaptureRequest, captureOutput } from '../process/capture.js';
import { isPathPresent } from '../process/set-aside.js';
import { findExecutable } from '../process/which.js';
import type { HookContext } from './context.js';

/** core.fsmonitor is a hook too: it can name a program for git to run. */
const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor=false'];
/** Matches the `user:password@` in a URL. */
const URL_CREDENTIALS = /(?<=\/\/)[^/@]*:[^/@]*@/;

type HookOptions = Partial<Pick<CaptureRequest, 'env' | 'input' | 'signal' | 'writable'>>;

/** Runs one hook, if the user has it. Returns its result only if it refuses. Any failure has the code 1. */
async function runHook(context: HookContext, name: string, args: string[], options: HookOptions) {
  const result = await startHook(context, name, args, options);
  return !result || result.code === 0 ? undefined : { ...result, code: 1 };
}

async function startHook(
  { state, checkout, folder, supervisor }: HookContext,
  name: string,
  args: string[],
  options: HookOptions,
): Promise<CapturedOutput | undefined> {
  const { git } = checkout;
  const settings = await getHookFlags(git, folder.home);
  // `git hook run` exists since git 2.36. It would start the hook outside the sandbox, where git itself runs.
  if (!state.preset.sandbox && (await git.hasVersion(2, 36)))
    return runUserGit(supervisor, git, [...settings, 'hook', 'run', '--ignore-missing', name, '--', ...args], options);

  const { stdout } = await runUserGit(supervisor, git, [...settings, 'rev-parse', '--git-path', `hooks/${name}`]);
  const command = resolve(git.root, stdout.replace(/\n$/, ''));
  if (!findExecutable(command, git.root, {})) return undefined;
  return captureOutput(supervisor, { command, args, cwd: git.root, outsideSandbox: false, ...options });
}

/** Returns the variables in which `git commit` tells its hooks who the author is. */
async function readAuthorVariables(context: HookContext): Promise<NodeJS.ProcessEnv> {
  const { stdout } = await runUserGit(context.supervisor, context.checkout.git, ['var', 'GIT_AUTHOR_IDENT']);
  const [, name, email, date] = /^(.*) <(.*)> (.*)/.exec(stdout) ?? [];
  // The `@` tells git that the date is a Unix timestamp.
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date && `@${date}` };
}

/**
 * Runs the hooks that come before a commit. They may change `index`, which must be in a folder of its own.
 * `messages` are tried in order, until the hooks accept one. The message file is next to `index`, not in the git
 * folder, because a commit that the user makes at the same moment would read its message from the one there.
 */
export async function runCommitHooks(
  context: HookContext,
  index: string,
  messages: string[],
): Promise<{ message: string } | { refusal: string }> {
  const messageFile = join(dirname(index), 'COMMIT_EDITMSG');
  const options = {
    // As in `git commit -m`, an editor of `:` tells the hooks that nobody will edit the message.
    env: { ...(await readAuthorVariables(context)), GIT_INDEX_FILE: index, GIT_EDITOR: ':' },
    writable: [dirname(index)],
    signal: context.signal,
  };
  let refusal = await runHook(context, 'pre-commit', [], options);
  if (refusal) return { refusal: refusal.output };

  for (const message of messages) {
    writeFile(messageFile, message);
    refusal =
      (await runHook(context, 'prepare-commit-msg', [messageFile, 'message'], options)) ??
      (await runHook(context, 'commit-msg', [messageFile], options));
    if (isMissingOrSpecial(index) || isMissingOrSpecial(messageFile))
      return { refusal: 'A hook removed the commit’s message or index.' };
    if (!refusal || context.signal.aborted) break;
  }
  if (refusal) return { refusal: refusal.output };
  const message = readFileSync(messageFile, 'utf8');
  return message.trim() ? { message } : { refusal: 'A hook emptied the commit’s message.' };
}

/** A sandboxed hook could replace a file with a link or a pipe, which hats must not open. */
const isMissingOrSpecial = (path: string) => !isPathPresent(path) || isPathPresent(path, true);

/** As in git, this hook cannot refuse. */
export async function runPostCommitHook(context: HookContext): Promise<void> {
  await runHook(context, 'post-commit', [], { env: { GIT_EDITOR: ':' }, signal: context.signal });
}

/** Pushes `ref` as the user. Returns the result of the push, or of the first step before it that failed. */
export async function pushWithHooks(context: HookContext, remote: string, ref: string): Promise<CapturedOutput> {
  const { state, checkout, folder, supervisor } = context;
  const { git } = checkout;
  const remoteSettings = await getRemoteFlags(git, folder.home, remote);
  const runGit = (...args: string[]) => runUserGit(supervisor, git, [...remoteSettings, ...args]);
  const pushArgs = ['push', '--no-follow-tags', '--', remote, `${ref}:${ref}`];
  if (!state.preset.sandbox) return runGit(...(await getHookFlags(git, folder.home)), ...pushArgs);

  const refusal = await runSandboxedPrePushHook(context, remote, ref);
  if (refusal) return refusal;
  // Git LFS normally uploads its files from the pre-push hook, which was told to skip that in the sandbox.
  if (existsSync(join(git.commonDir, 'lfs/objects'))) {
    const upload = await runGit('lfs', 'push', remote, ref);
    if (upload.code !== 0) return upload;
  }
  return runGit(...NO_HOOKS, ...pushArgs);
}

/** Gives the hook the arguments and the input that `git push` would, but no password that is in the remote's URL. */
async function runSandboxedPrePushHook(context: HookContext, remote: string, ref: string) {
  const { git } = context.checkout;
  const localTip = (await git.resolve(ref)) ?? '';
  const trackingRef = ref.replace('refs/heads', `refs/remotes/${remote}`);
  // An id of all zeros tells the hook that the remote does not have the branch yet.
  const remoteTip = (await git.resolve(trackingRef)) ?? '0'.repeat(localTip.length);
  const url = (await git.runTrimmed(['remote', 'get-url', '--push', remote])).replace(URL_CREDENTIALS, '');
  return runHook(context, 'pre-push', [remote, url], {
    input: `${ref} ${localTip} ${ref} ${remoteTip}\n`,
    // The upload of Git LFS needs the network and the user's login, so the caller does it outside the sandbox.
    env: { GIT_LFS_SKIP_PUSH: '1' },
  });
}
