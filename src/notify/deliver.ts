// The two ways to deliver a notification: a shell command and a webhook.
import { getErrorCode } from '../base/errors.js';
import type { NotifySettings } from '../preset/types.js';
import { describeExit, Supervisor } from '../process/supervisor.js';
import { withTrustedPath } from '../process/which.js';
import { HIDDEN_WEBHOOK, type LocalRun } from '../run/index.js';
import type { Notification } from './reasons.js';
import { parseWebhookVariable } from './webhook-variable.js';

/** The run that a notification is about. Its `env` includes the webhook's variable. */
export type NotifyingRun = Pick<LocalRun, 'id' | 'home' | 'env' | 'preset'>;

/** A longer delay would overflow Node's timers. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Runs `notify.run`, if it is set, with the notification as JSON on its stdin. Returns the reason if that fails. */
export async function deliverByCommand(
  { id, home, env, preset }: NotifyingRun,
  { run, timeout }: NotifySettings,
  notification: Notification,
): Promise<string | undefined> {
  if (!run) return undefined;
  const supervisor = new Supervisor(`${id}-notify`, preset.sandbox ? withTrustedPath(env, home) : env);
  try {
    const input = `${JSON.stringify(notification)}\n`;
    // Nothing aborts this signal, so a notification is still delivered while the run is stopping.
    const { signal } = new AbortController();
    const exit = await supervisor.run({
      command: '/bin/sh',
      args: ['-c', run],
      // It runs outside the sandbox, so it must not start among the agent's files.
      cwd: preset.sandbox ? supervisor.tempDir : home,
      input,
      timeout,
      signal,
      onOutput() {},
    });
    return exit.cause === 'exit' && exit.code === 0 ? undefined : `notify.run ${describeExit(exit)}`;
  } finally {
    await supervisor.close();
  }
}

/**
 * Posts the notification to `notify.webhook`, if it is set. Returns the reason if that fails. The reason never quotes
 * an error's own message, which could contain the secret URL.
 */
export async function deliverByWebhook(
  { env }: NotifyingRun,
  { webhook, timeout }: NotifySettings,
  notification: Notification,
): Promise<string | undefined> {
  if (!webhook) return undefined;
  if (webhook === HIDDEN_WEBHOOK)
    return 'the journal does not keep the webhook’s URL. Resume with -c, or put it in a variable';
  const variable = parseWebhookVariable(webhook);
  const url = (variable ? env[variable] : webhook)?.trim();
  if (!url) return `the variable ${variable} is not set`;
  if (!/^https?:\/\//i.test(url)) return 'notify.webhook is not an http or https URL';
  try {
    const { address, headers } = moveLoginToHeader(url);
    const response = await fetch(address, {
      method: 'POST',
      // Following a redirect would turn this into a GET, and silently lose the notification.
      redirect: 'manual',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(buildWebhookBody(address, notification)),
      signal: AbortSignal.timeout(Math.min(Math.ceil(timeout * 1000), MAX_TIMER_MS)),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `the webhook answered ${response.status}`;
  } catch (error) {
    if (error instanceof Error && error.name === 'TimeoutError') return `the webhook did not answer in ${timeout} s`;
    const code = getErrorCode(error instanceof Error ? error.cause : error);
    return `the webhook could not be reached (${code ?? 'check its URL'})`;
  }
}

/** `fetch` refuses a URL with a user and a password in it, so they are sent as Basic authentication. */
function moveLoginToHeader(url: string): { address: URL; headers?: { authorization: string } } {
  const address = new URL(url);
  const { username, password } = address;
  if (!username && !password) return { address };
  address.username = '';
  address.password = '';
  const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
  return { address, headers: { authorization: `Basic ${login.toString('base64')}` } };
}

/** The text may quote an agent, so mentions such as @everyone are disabled for Discord and escaped for Slack. */
function buildWebhookBody({ pathname }: URL, notification: Notification): object {
  // A Discord webhook whose path ends in `/slack` takes Slack's format.
  const isDiscord = /^\/api\/(v\d+\/)?webhooks\//.test(pathname) && !pathname.endsWith('/slack');
  if (isDiscord) return { ...notification, content: notification.text, allowed_mentions: { parse: [] } };
  // Slack reads these three characters as markup.
  return {
    ...notification,
    text: notification.text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  };
}
