import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { byteLength } from '../../base/text.js';
import type { PullRequest } from '../../engine/publishing.js';
import { capture } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';

/** Runs a forge's own command, which has the user's login. Returns its output. */
export type Call = (...args: string[]) => Promise<string>;

export type Opened = Required<Pick<PullRequest, 'url' | 'draft'>>;

export interface Draft {
  branch: string;
  base: string;
  title: string;
  body: string;
  /** Holds the body. */
  bodyFile: string;
  draft: boolean;
}

/** A host of pull requests. */
export interface Forge {
  command: string;
  env(repository: string | undefined): NodeJS.ProcessEnv;
  /** The open request for a branch. It throws if the user is not logged in, or the remote is not this forge's. */
  find(call: Call, branch: string): Promise<Opened | undefined>;
  /** Returns what the command printed, which has the URL. */
  create(call: Call, draft: Draft): Promise<string>;
  update(call: Call, opened: Opened, draft: Draft): Promise<void>;
}

export const numberOf = (url: string) => url.split('/').at(-1) ?? '';

export function caller({ command, env }: Forge, supervisor: Supervisor, cwd: string, repository?: string): Call {
  return async (...args) => {
    const quiet = { NO_COLOR: '1', CLICOLOR_FORCE: undefined };
    const { code, stdout, said } = await capture(supervisor, {
      command,
      args,
      cwd,
      env: { ...quiet, ...env(repository) },
    });
    if (code === 0 && byteLength(stdout) > LIMITS.taskBytes)
      throw new HatsError(
        `\`${command} ${args.slice(0, 2).join(' ')}\` printed more than the limit of 10 MB. Put what matters in a file, and pass it with -P.`,
      );
    if (code === 0) return stdout;
    const isLogin = code === 4 || /\b401\b|auth login|bad credentials/i.test(said);
    const fix = isLogin ? ` Log in with \`${command} auth login\`.` : '';
    throw new HatsError(`\`${command} ${args.slice(0, 2).join(' ')}\` failed.${fix}\n${said}`);
  };
}

export function jsonIn(output: string): unknown {
  try {
    return JSON.parse(output);
  } catch {
    throw new HatsError(
      `The forge's command printed no JSON where hats asked for it. Update it.\n${output.slice(0, 300)}`,
    );
  }
}
