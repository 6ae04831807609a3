import { codeOf } from '../base/errors.js';
import { printable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { oneLine } from '../base/text.js';
import type { LocalRun, Run } from '../run/index.js';
import { findRun, readReport, reportMarkdown } from '../run/index.js';
import { byCommand, byWebhook, variableIn } from './deliver.js';
import { DEFAULT_REASONS, type Notification, reasonIn } from './reasons.js';

const REPORT_BYTES = 60 * KB;

/** `what` may quote an agent, at any length. */
function sentence(what: string): string {
  const clauses = oneLine(printable(what.slice(0, 4000)), 300).replace(/[.!?]+ /g, '; ');
  return /[.!?…]$/.test(clauses) ? clauses : `${clauses}.`;
}

/** Tells the preset's `notify` of what it asked to hear. `done` resolves once that has been tried.
 * A job's run is interrupted whenever it gives its slot back, and that is no ending. */
export function withNotifications(own: LocalRun, isJob = false): Run {
  const { id, preset, events, status, send, done } = own;
  const { notify } = preset;
  const run = { id, preset, events, status, send, done };
  if (!notify) return run;

  const sender = { ...own, env: { ...own.env } };
  // What an agent or a gate prints is logged, so none is given the variable that holds the URL.
  const secret = variableIn(notify.webhook);
  if (secret) delete own.env[secret];

  const { on = DEFAULT_REASONS } = notify;
  // One after another, so that they arrive in order.
  const queues = [byCommand, byWebhook].map((deliver) => ({ deliver, last: Promise.resolve() }));
  const tell = (reason: Notification['reason'], what: string, more: Partial<Notification> = {}) => {
    if (!on.includes(reason)) return;
    const text = [sentence(`hats run ${id} ${what}`), more.url].filter(Boolean).join(' ');
    for (const queue of queues) {
      queue.last = queue.last
        .then(() => queue.deliver(sender, notify, { run: id, reason, outcome: null, text, ...more }))
        .catch((error) => `it could not be sent (${codeOf(error) ?? 'no reason is known'})`)
        .then((why) => void (why && events.emit('notice', `A notification failed: ${why}.`)))
        // A listener that throws must not take the run's result with it.
        .catch(() => {});
    }
  };

  // A limit whose reset is unknown is probed again and again: that is one wait.
  let waitsForLimit = false;
  events.on('record', (record) => {
    const [reason, what = ''] = reasonIn(record) ?? [];
    if (reason && !(reason === 'limit' && waitsForLimit)) tell(reason, what);
    if (reason === 'limit') waitsForLimit = true;
    if (record.type === 'step.finished' && record.status !== 'limited') waitsForLimit = false;
  });

  const told = done.then(async (result) => {
    const { outcome, reason, pullRequest: url } = result;
    // A run that ended on a failing disk is told of all the same.
    const report = on.includes('ended') ? await reportText(own).catch(() => undefined) : undefined;
    if (!isJob || outcome !== 'interrupted') tell('ended', `ended (${outcome}): ${reason}`, { outcome, report, url });
    await Promise.all(queues.map(({ last }) => last));
    return result;
  });
  return { ...run, done: told };
}

const reportText = async ({ home, id }: LocalRun) => reportMarkdown(await readReport(findRun(home, id)), REPORT_BYTES);
