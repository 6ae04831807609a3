// Listens to a run, and sends the notifications that its preset asks for under `notify`.
import { getErrorCode } from '../base/errors.js';
import { toPrintable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { toOneLine } from '../base/text.js';
import { VERDICT_HEADLINES } from '../engine/evidence/evidence-lines.js';
import type { NotifySettings } from '../preset/types.js';
import { findRun, type LocalRun, type Run, readReport, renderReportMarkdown } from '../run/index.js';
import { deliverByCommand, deliverByWebhook, type NotifyingRun } from './deliver.js';
import { DEFAULT_REASONS, describeNotableEvent, type Notification } from './reasons.js';

const MAX_REPORT_BYTES = 60 * KB;
const MAX_SENTENCE_LENGTH = 300;
/** Only this much of a text is cleaned, since the rest would be cut from the sentence anyway. */
const MAX_CLEANED_LENGTH = 4000;

interface NotifyOptions {
  /** The variable with the webhook's URL, which the run's own environment lacks. */
  webhookEnv?: NodeJS.ProcessEnv;
  /** A queued job's run ends as `interrupted` whenever it frees its worker. It will go on, so nobody is notified. */
  isJob?: boolean;
}

/** Returns the run's public handle. Its `done` also waits until every notification has been attempted. */
export function withNotifications(localRun: LocalRun, { webhookEnv, isJob = false }: NotifyOptions = {}): Run {
  const { id, home, preset, events, status, send, done } = localRun;
  const publicRun = { id, preset, events, status, send, done };
  if (!preset.notify) return publicRun;

  const env = { ...localRun.env, ...webhookEnv };
  const notifier = new Notifier({ id, home, preset, env }, preset.notify, (text) => events.emit('notice', text));

  // A usage limit whose reset time is unknown is probed again and again, which counts as one wait.
  let isWaitingForLimit = false;
  events.on('record', (record) => {
    const event = describeNotableEvent(record);
    const isRepeat = event?.reason === 'limit' && isWaitingForLimit;
    if (event && !isRepeat) notifier.send(event.reason, event.description);
    if (event?.reason === 'limit') isWaitingForLimit = true;
    if (record.type === 'step.finished' && record.status !== 'limited') isWaitingForLimit = false;
  });

  const doneAndNotified = done.then(async (result) => {
    const { outcome, reason, pullRequest: url } = result;
    const isJobPause = isJob && outcome === 'interrupted';
    if (notifier.isWanted('ended') && !isJobPause) {
      // The notification is sent even if the report cannot be read, as on a failing disk.
      const report = await readRunReport(localRun).catch(() => undefined);
      // "Complete" alone would hide that the work needs a closer look.
      const verdict = report && outcome === 'complete' ? ` ${VERDICT_HEADLINES[report.verdict].toLowerCase()}.` : '';
      const markdown = report && renderReportMarkdown(report, MAX_REPORT_BYTES);
      notifier.send('ended', `ended (${outcome}): ${reason}${verdict}`, { outcome, report: markdown, url });
    }
    await notifier.waitForDelivery();
    return result;
  });
  return { ...publicRun, done: doneAndNotified };
}

/** Sends notifications in the background. Each way of delivery has its own queue, so that they arrive in order. */
class Notifier {
  readonly #queues = [deliverByCommand, deliverByWebhook].map((deliver) => ({ deliver, last: Promise.resolve() }));

  constructor(
    private readonly run: NotifyingRun,
    private readonly settings: NotifySettings,
    private readonly warn: (text: string) => void,
  ) {}

  isWanted(reason: Notification['reason']): boolean {
    return (this.settings.on ?? DEFAULT_REASONS).includes(reason);
  }

  send(reason: Notification['reason'], description: string, extraFields: Partial<Notification> = {}): void {
    if (!this.isWanted(reason)) return;
    const sentence = toOneSentence(`hats run ${this.run.id} ${description}`);
    const text = extraFields.url ? `${sentence} ${extraFields.url}` : sentence;
    const notification = { run: this.run.id, reason, outcome: null, text, ...extraFields };
    for (const queue of this.#queues) {
      queue.last = queue.last
        .then(() => queue.deliver(this.run, this.settings, notification))
        .catch((error) => `it could not be sent (${getErrorCode(error) ?? 'no reason is known'})`)
        .then((failure) => {
          if (failure) this.warn(`A notification failed: ${failure}.`);
        })
        // A listener that throws at that warning must not make the run's `done` reject.
        .catch(() => {});
    }
  }

  async waitForDelivery(): Promise<void> {
    await Promise.all(this.#queues.map(({ last }) => last));
  }
}

/** Makes one short, printable sentence of a text that may quote an agent at any length. */
function toOneSentence(text: string): string {
  const clauses = toOneLine(toPrintable(text.slice(0, MAX_CLEANED_LENGTH)), MAX_SENTENCE_LENGTH).replace(
    /[.!?]+ /g,
    '; ',
  );
  return /[.!?…]$/.test(clauses) ? clauses : `${clauses}.`;
}

async function readRunReport({ home, id }: LocalRun) {
  return readReport(findRun(home, id));
}
