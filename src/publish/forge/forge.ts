// A forge is a host of pull requests: GitHub or GitLab. hats reaches it only through its own CLI, which has the user's login.
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { byteLength } from '../../base/text.js';
import type { PullRequest } from '../../engine/publishing.js';
import { captureOutput } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';

/** Runs the forge's CLI with these arguments. Returns its standard output, or throws if it fails. */
export type ForgeCall = (...args: string[]) => Promise<string>;

export type OpenPullRequest = Required<Pick<PullRequest, 'url' | 'draft'>>;

export interface PullRequestContent {
  branch: string;
  base: string;
  title: string;
  body: string;
  /** The path of a file that holds `body`. */
  bodyFile: string;
  draft: boolean;
}

export interface Forge {
  /** The name of the forge's CLI. */
  command: string;
  /** Returns the variables that keep the CLI from prompting, and that point it at `repository`. */
  buildEnv(repository: string | undefined): NodeJS.ProcessEnv;
  /** Finds the open request for a branch. It throws if the user is not logged in, or the remote is not this forge's. */
  find(call: ForgeCall, branch: string): Promise<OpenPullRequest | undefined>;
  /** Returns the CLI's output, which ends with the new request's URL. */
  create(call: ForgeCall, content: PullRequestContent): Promise<string>;
  /** Replaces the request's description, and marks it as a draft or as ready. */
  update(call: ForgeCall, existing: OpenPullRequest, content: PullRequestContent): Promise<void>;
}

const NO_COLOR_ENV = { NO_COLOR: '1', CLICOLOR_FORCE: undefined };
/** `gh` exits with this code if it needs a login. */
const LOGIN_EXIT_CODE = 4;
const LOGIN_ERROR = /\b401\b|auth login|bad credentials/i;

const QUOTED_OUTPUT_LENGTH = 300;

export const getRequestNumber = (url: string) => url.split('/').at(-1) ?? '';

/** Returns a function that runs the forge's CLI in `cwd`. */
export function createForgeCall(forge: Forge, supervisor: Supervisor, cwd: string, repository?: string): ForgeCall {
  const { command } = forge;
  const env = { ...NO_COLOR_ENV, ...forge.buildEnv(repository) };
  return async (...args) => {
    const result = await captureOutput(supervisor, { command, args, cwd, env });
    const commandName = `\`${command} ${args.slice(0, 2).join(' ')}\``;
    if (result.code !== 0) {
      const needsLogin = result.code === LOGIN_EXIT_CODE || LOGIN_ERROR.test(result.output);
      const fix = needsLogin ? ` Log in with \`${command} auth login\`.` : '';
      throw new HatsError(`${commandName} failed.${fix}\n${result.output}`);
    }
    if (byteLength(result.stdout) > LIMITS.taskBytes)
      throw new HatsError(
        `${commandName} printed more than the limit of 10 MB. Put what matters in a file, and pass it with -P.`,
      );
    return result.stdout;
  };
}

export function parseForgeJson(output: string): unknown {
  try {
    return JSON.parse(output);
  } catch {
    throw new HatsError(
      `The forge's command printed no JSON where hats asked for it. Update it.\n${output.slice(0, QUOTED_OUTPUT_LENGTH)}`,
    );
  }
}
