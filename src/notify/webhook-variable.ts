// A webhook's URL is a secret. A preset can keep it out of its own text by naming a variable: `webhook: $TEAM_HOOK`.
import type { Preset } from '../preset/types.js';

/** Returns the variable's name if `webhook` is `$NAME` or `${NAME}`. */
export function parseWebhookVariable(webhook = ''): string | undefined {
  return /^\$\{?(\w+)\}?$/.exec(webhook.trim())?.[1];
}

interface SplitEnvironment {
  /** A copy of the environment without the variable, for everything that the run starts. */
  env: NodeJS.ProcessEnv;
  /** Only the variable, for sending notifications. */
  webhookEnv: NodeJS.ProcessEnv;
  /** The URL under a name that marks it as a secret, so that it is masked if a process learns it some other way. */
  secretEnv: NodeJS.ProcessEnv;
}

/** Call this before any process of a run starts, because whatever an agent or a command prints is logged. */
export function splitWebhookVariable(fullEnv: NodeJS.ProcessEnv, preset: Preset | undefined): SplitEnvironment {
  const name = parseWebhookVariable(preset?.notify?.webhook);
  if (name === undefined) return { env: { ...fullEnv }, webhookEnv: {}, secretEnv: {} };
  const { [name]: url, ...env } = fullEnv;
  return { env, webhookEnv: { [name]: url }, secretEnv: { WEBHOOK_SECRET: url?.trim() } };
}
