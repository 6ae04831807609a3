import { codeOf } from '../base/errors.js';
import { printable } from '../base/escapes.js';
import { oneLine } from '../base/text.js';
import type { JournalRecord, Outcome } from '../engine/records.js';
import type { NotifySettings } from '../preset/types.js';
import { describeExit, Supervisor } from '../process/supervisor.js';
import type { LocalRun, Run } from '../run/handle.js';
import { HIDDEN } from '../run/lifecycle/prepare.js';

interface Notice {
  run: string;
  reason: 'ended' | 'approval' | 'question' | 'limit';
  /** Null until the run has ended. */
  outcome: Outcome | null;
  /** One sentence. */
  text: string;
}

const OUTAGE_WORTH_TELLING_MS = 60_000;

const variableIn = (webhook = '') => /^\$\{?(\w+)\}?$/.exec(webhook.trim())?.[1];

/** `what` may quote an agent, at any length. */
function sentence(what: string): string {
  const clauses = oneLine(printable(what.slice(0, 4000)), 300).replace(/[.!?]+ /g, '; ');
  return /[.!?…]$/.test(clauses) ? clauses : `${clauses}.`;
}

/** Tells the preset's `notify` when the run ends or waits. `done` resolves once that has been tried. */
export function withNotifications(own: LocalRun): Run {
  const { id, preset, events, status, send, done } = own;
  const { notify } = preset;
  const run = { id, preset, events, status, send, done };
  if (!notify) return run;

  const sender = { ...own, env: { ...own.env } };
  // What an agent or a gate prints is logged, so none is given the variable that holds the URL.
  const secret = variableIn(notify.webhook);
  if (secret) delete own.env[secret];

  const underWay = new Set<Promise<void>>();
  const tell = (reason: Notice['reason'], what: string, outcome: Outcome | null = null) => {
    const notice: Notice = { run: id, reason, outcome, text: sentence(`hats run ${id} ${what}`) };
    for (const deliver of [byCommand, byWebhook]) {
      const delivery = deliver(sender, notify, notice)
        .catch((error) => `it could not be sent (${codeOf(error) ?? 'no reason is known'})`)
        .then((why) => void (why && events.emit('notice', `A notification failed: ${why}.`)))
        // A listener that throws must not take the run's result with it.
        .catch(() => {})
        .finally(() => underWay.delete(delivery));
      underWay.add(delivery);
    }
  };
  // A limit whose reset is unknown is probed again and again: that is one wait.
  let waitsForLimit = false;
  events.on('record', (record) => {
    const wait = waitIn(record);
    if (wait && !(wait.reason === 'limit' && waitsForLimit)) tell(wait.reason, wait.what);
    if (wait?.reason === 'limit') waitsForLimit = true;
    if (record.type === 'step.finished' && record.status !== 'limited') waitsForLimit = false;
  });
  const told = done.then(async (result) => {
    tell('ended', `ended (${result.outcome}): ${result.reason}`, result.outcome);
    await Promise.all(underWay);
    return result;
  });
  return { ...run, done: told };
}

function waitIn(record: JournalRecord): { reason: Notice['reason']; what: string } | undefined {
  if (record.type === 'approval.requested')
    return { reason: 'approval', what: `waits for you to approve ${record.topic}` };
  if (record.type === 'question.asked') return { reason: 'question', what: `waits for your answer to: ${record.text}` };
  if (record.type !== 'run.paused') return undefined;
  const isLongOutage = record.cause === 'outage' && record.until - record.at >= OUTAGE_WORTH_TELLING_MS;
  if (record.cause !== 'limit' && !isLongOutage) return undefined;
  return {
    reason: 'limit',
    what: `waits for ${isLongOutage ? 'the end of an outage' : 'a usage limit'}, and tries again at ${new Date(record.until).toISOString()}`,
  };
}

/** Each way of telling returns why it failed, if it did. */
async function byCommand({ id, home, env }: LocalRun, { run, timeout }: NotifySettings, notice: Notice) {
  if (!run) return undefined;
  const supervisor = new Supervisor(`${id}-notify`, env);
  try {
    const input = `${JSON.stringify(notice)}\n`;
    const { signal } = new AbortController();
    const exit = await supervisor.run({
      command: '/bin/sh',
      args: ['-c', run],
      cwd: home,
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
async function byWebhook({ env }: LocalRun, { webhook, timeout }: NotifySettings, notice: Notice) {
  if (!webhook) return undefined;
  if (webhook === HIDDEN) return 'the journal does not keep the webhook’s URL. Resume with -c, or put it in a variable';
  const variable = variableIn(webhook);
  const url = (variable ? env[variable] : webhook)?.trim();
  if (!url) return `the variable ${variable} is not set`;
  if (!/^https?:\/\//i.test(url)) return 'notify.webhook is not an http or https URL';
  // Slack reads these three as markup, and an agent's words must not be able to page a channel.
  const text = notice.text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  try {
    const response = await fetch(url, {
      method: 'POST',
      // Following a redirect would turn this into a GET, and lose the notice in silence.
      redirect: 'manual',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ ...notice, text }),
      signal: AbortSignal.timeout(Math.min(Math.ceil(timeout * 1000), 2 ** 31 - 1)),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `the webhook answered ${response.status}`;
  } catch (error) {
    if (error instanceof Error && error.name === 'TimeoutError') return `the webhook did not answer in ${timeout} s`;
    return `the webhook could not be reached (${codeOf(error instanceof Error ? error.cause : error) ?? 'check its URL'})`;
  }
}
