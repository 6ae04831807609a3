import { codeOf } from '../base/errors.js';
import type { NotifySettings } from '../preset/types.js';
import { describeExit, Supervisor } from '../process/supervisor.js';
import { withTrustedPath } from '../process/which.js';
import type { LocalRun } from '../run/index.js';
import { HIDDEN } from '../run/index.js';

import type { Notification } from './reasons.js';

export const variableIn = (webhook = '') => /^\$\{?(\w+)\}?$/.exec(webhook.trim())?.[1];

/** Each way of telling returns why it failed, if it did. */
export async function byCommand(
  { id, home, env, preset }: LocalRun,
  { run, timeout }: NotifySettings,
  notice: Notification,
) {
  if (!run) return undefined;
  const supervisor = new Supervisor(`${id}-notify`, preset.sandbox ? withTrustedPath(env, home) : env);
  try {
    const input = `${JSON.stringify(notice)}\n`;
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

/** No message here may hold the URL, so none quotes an error's own words. */
export async function byWebhook({ env }: LocalRun, { webhook, timeout }: NotifySettings, notice: Notification) {
  if (!webhook) return undefined;
  if (webhook === HIDDEN) return 'the journal does not keep the webhook’s URL. Resume with -c, or put it in a variable';
  const variable = variableIn(webhook);
  const url = (variable ? env[variable] : webhook)?.trim();
  if (!url) return `the variable ${variable} is not set`;
  if (!/^https?:\/\//i.test(url)) return 'notify.webhook is not an http or https URL';
  try {
    const { address, headers } = withoutLogin(url);
    const response = await fetch(address, {
      method: 'POST',
      // Following a redirect would turn this into a GET, and lose the notice in silence.
      redirect: 'manual',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(bodyFor(address, notice)),
      signal: AbortSignal.timeout(Math.min(Math.ceil(timeout * 1000), 2 ** 31 - 1)),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `the webhook answered ${response.status}`;
  } catch (error) {
    if (error instanceof Error && error.name === 'TimeoutError') return `the webhook did not answer in ${timeout} s`;
    return `the webhook could not be reached (${codeOf(error instanceof Error ? error.cause : error) ?? 'check its URL'})`;
  }
}

/** `fetch` refuses a URL with a user and a password in it. */
function withoutLogin(url: string): { address: URL; headers?: { authorization: string } } {
  const address = new URL(url);
  const { username, password } = address;
  if (!username && !password) return { address };
  Object.assign(address, { username: '', password: '' });
  const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
  return { address, headers: { authorization: `Basic ${login.toString('base64')}` } };
}

/** An agent's words must not be able to page a channel. */
function bodyFor({ pathname }: URL, notice: Notification): object {
  const isDiscord = /^\/api\/(v\d+\/)?webhooks\//.test(pathname) && !pathname.endsWith('/slack');
  if (isDiscord) return { ...notice, content: notice.text, allowed_mentions: { parse: [] } };
  // Slack reads these three as markup.
  return { ...notice, text: notice.text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;') };
}
