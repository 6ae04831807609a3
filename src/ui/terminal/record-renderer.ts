import { basename, relative } from 'node:path';
import { unreachable } from '../../base/errors.js';
import { formatCount, formatShortList } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import { describeCounts } from '../../engine/checks/test-results.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { SYSTEM } from '../../engine/state.js';
import { formatUsageCost } from '../../engine/usage.js';
import { findGate } from '../../preset/gates.js';
import { getFixedValues } from '../../preset/placeholders.js';
import { takesParts } from '../../preset/review.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { ObservedRun } from '../../run/index.js';
import { describeHowToAnswer, RunFolder } from '../../run/index.js';
import { formatShellCommand } from '../../shell/command-line.js';
import { LIMIT_DESCRIPTIONS } from '../turned-away.js';
import { renderBaseline } from './baseline-lines.js';
import { renderCollectedEvidence } from './evidence-lines.js';
import { formatClockTime, formatTimestamp, formatTokenCount, joinWithDots } from './figures.js';
import { BLANK, type Line, quote, toShortLine } from './line.js';
import { describeReview } from './review-lines.js';
import type { StepLabels } from './step-labels.js';

const successLine = (text: string, aside?: string): Line => ({ text: `✓ ${text}`, tone: 'green', aside });
const failureLine = (text: string, aside?: string): Line => ({ text: `✗ ${text}`, tone: 'red', aside });
const alertLine = (text: string, aside?: string): Line => ({ text: `! ${text}`, tone: 'yellow', aside });
const detailLine = (text: string, aside?: string): Line => ({ text: `- ${text}`, tone: 'dim', aside });
export const renderWarning = (text: string): Line => ({ text: `warning: ${toShortLine(text, 2000)}`, tone: 'yellow' });
export const renderNotice = (text: string): Line => ({ text: `notice: ${toShortLine(text, 2000)}`, tone: 'yellow' });

const getFirstLine = (text: string) => toShortLine(text.trimStart().split('\n', 1)[0] ?? '', 400);
/** A custom agent is named after its command, without the directory. */
const formatAgentName = (backend: string) => toShortLine(basename(backend.replace(/^custom:/, '')), 60);

/** A last sentence that ends in a colon. It may contain a dot inside a word, as in a topic or a file name. */
const QUOTATION_LEAD_IN = /(?<=\.) [^.]*(\.\w[^.]*)*:$/;

/** A payload from hats gives a reason, and may then introduce a quotation with a colon. Returns only the reason. */
const extractReason = (payload: string) => getFirstLine(payload).replace(QUOTATION_LEAD_IN, '');

const PAUSES = {
  retry: 'Trying again in',
  cooldown: 'Cooling down for',
  limit: 'Waiting for the usage limit for',
  outage: 'Waiting out the outage for',
};

type IsOnScreen = (step: number, text: string) => boolean;

/** Turns a run's journal records into log lines. */
export class RecordRenderer {
  /** The command that the user gave with `--verify`. */
  #verifyCommand?: string;
  #knownFailures = false;
  #endRecord?: RecordOf<'run.ended'>;
  /** The ids of tasks that go straight to the coordinator. They resolve at once, so their success is not shown. */
  readonly #coordinatorTaskIds = new Set<string>();

  constructor(
    private readonly run: Pick<ObservedRun, 'id' | 'preset' | 'status'>,
    private readonly home: string,
    private readonly labels: StepLabels,
  ) {}

  /** Returns no lines for a record that is not worth showing. `isOnScreen` tells whether a text was just printed. */
  render(record: JournalRecord, isOnScreen: IsOnScreen): Line[] {
    const { labels, run } = this;
    switch (record.type) {
      case 'run.started':
        this.#verifyCommand = record.verify;
        this.#knownFailures = record.overrides.knownFailures ?? false;
        return [{ text: `Run ${run.id}`, tone: 'bold', aside: joinWithDots(record.preset.file, record.branch) }];
      case 'run.resumed':
        this.#verifyCommand = record.verify ?? this.#verifyCommand;
        this.#knownFailures = record.overrides?.knownFailures ?? false;
        return this.#renderRestart({ text: `Run ${run.id} resumed`, tone: 'bold', aside: formatTimestamp(record.at) });
      case 'run.rewound':
        return this.#renderRestart({ text: `Rewound to checkpoint ${record.checkpoint}`, tone: 'bold' });
      case 'run.paused': {
        const text = `${PAUSES[record.cause]} ${formatDuration(record.until - record.at)}`;
        return [
          record.cause === 'limit'
            ? alertLine(text, `until ${formatClockTime(record.until, record.at)}`)
            : detailLine(text),
        ];
      }
      case 'run.stopping':
        if (record.abort) return [alertLine(`Stopping now. ${getFirstLine(record.reason)}`)];
        return record.outcome === 'stopped' ? [alertLine('Asked to stop: no further step will start')] : [];
      case 'run.ended':
        this.#endRecord = record;
        return [];
      case 'step.started':
        return [BLANK, this.#renderStepStarted(record)];
      case 'step.finished':
        return this.#renderStepFinished(record);
      case 'step.interrupted':
        return labels.get(record.step)?.answered === false
          ? [failureLine(`${labels.getStepName(record.step)} was interrupted`)]
          : [];
      case 'step.settled':
        return this.#renderStepSettled(record);
      case 'backend.limited':
        return [
          detailLine(
            `${formatAgentName(record.backend)} is set aside until ${formatClockTime(record.until, record.at)}`,
          ),
        ];
      case 'event.queued':
        if (record.id && record.from === SYSTEM && record.step === undefined && record.to === COORDINATOR)
          this.#coordinatorTaskIds.add(record.id);
        // The parts of a split review are announced once, at `event.split`.
        return record.part !== undefined && takesParts(run.preset, record.to) ? [] : [this.#renderEventQueued(record)];
      case 'event.rerouted':
        return [
          {
            text: `→ ${record.topic} to ${labels.getRoleName(COORDINATOR)} instead`,
            tone: 'yellow',
            aside: record.note,
          },
        ];
      case 'event.dropped':
        return [alertLine(`${record.topic} was dropped: ${labels.getRoleName(record.hat)} may not run again`)];
      case 'baseline.started':
        return [detailLine(`Checking the baseline: ${toShortLine(this.#verifyCommand ?? '', 100)}`)];
      case 'baseline.finished':
        return renderBaseline(record, this.#knownFailures);
      case 'evidence.started':
        return this.#renderEvidenceStarted(record);
      case 'evidence.finished':
        return renderCollectedEvidence(record);
      case 'event.split':
        return [detailLine(`${record.topic} goes out in ${record.parts} parts`)];
      case 'diff.finished':
        return record.review ? describeReview(record.review).map((text) => ({ text: toShortLine(text, 400) })) : [];
      case 'id.resolved':
        if (this.#coordinatorTaskIds.delete(record.id) && record.succeeded) return [];
        return [
          record.succeeded
            ? successLine(`Task ${record.id} succeeded`)
            : failureLine(`Task ${record.id} did not succeed`),
        ];
      case 'gate.started':
        return [
          detailLine(
            `Checking ${record.topic}: ${this.#describeGateCommands(record.topic)}`,
            labels.getNameIfParallel(record.step),
          ),
        ];
      case 'gate.finished':
        return this.#renderGateFinished(record);
      // A parallel step works in a separate worktree. It "lands" when its changes reach the run's working directory.
      // A merge only prepares for that, so it has no `files`, and is shown only if it conflicts.
      case 'merge.finished':
      case 'landing.finished':
        if (record.conflicts.length > 0)
          return [
            failureLine(
              `${labels.getStepName(record.step)} did not land: it conflicts in ${formatShortList(record.conflicts)}`,
            ),
          ];
        return 'files' in record
          ? [successLine(`${labels.getStepName(record.step)} landed ${formatCount(record.files, 'file')}`)]
          : [];
      case 'commit.finished':
        if (record.refusal !== undefined)
          return [failureLine('The commit was refused'), ...quote(record.refusal, { first: 8, last: 12 })];
        return record.commit
          ? [successLine(`Committed ${record.commit.hash.slice(0, 7)}`, toShortLine(record.commit.subject, 100))]
          : [];
      case 'publish.started':
        return [detailLine('Pushing the branch')];
      case 'publish.finished':
        if (record.error !== undefined) return [];
        return [
          record.url
            ? successLine(`${record.draft ? 'Draft pull' : 'Pull'} request`, record.url)
            : detailLine('There is no commit, so there is no pull request'),
        ];
      case 'approval.requested':
        return this.#renderQuestion(record, `${record.topic} needs your approval`, record.payload, isOnScreen);
      case 'question.asked':
        return this.#renderQuestion(record, `${labels.getRoleName(record.hat)} asks you`, record.text, isOnScreen);
      case 'approval.answered':
        if (record.approved)
          return [successLine(`You approved ${record.topic}`, labels.getNameIfParallel(record.step))];
        return [
          failureLine(
            `You rejected ${record.topic}`,
            joinWithDots(labels.getNameIfParallel(record.step), toShortLine(record.reason ?? '', 400)),
          ),
        ];
      case 'question.answered':
        return [successLine('You answered', toShortLine(record.text, 400))];
      case 'message.received':
        return [successLine('Your message goes into the next prompt', toShortLine(record.text, 400))];
      // A "promise" is an agent's claim that the task is complete.
      case 'promise.refused':
        return record.reasons.map((reason) => failureLine(`Not complete. ${getFirstLine(reason)}`));
      case 'promise.accepted':
        return [successLine(`${run.preset.loop.completionPromise} accepted`)];
      case 'checkpoint.saved':
        return [detailLine(`Checkpoint ${record.name} saved`)];
      case 'checkpoint.failed':
        return [renderWarning(`The checkpoint at iteration ${record.iteration} failed. ${record.error}`)];
      case 'clock.skipped':
        return [detailLine(`The machine slept for ${formatDuration(record.ms)}, which is not runtime`)];
      case 'note.saved':
        return [detailLine('Remembered', toShortLine(record.text, 200))];
      case 'output.found':
        return [
          detailLine(
            'Left out of the work, as the output of a check',
            toShortLine(formatShortList(record.paths), 2000),
          ),
        ];
      case 'warning':
        return [renderWarning(record.text)];
      case 'notice':
        return [renderNotice(record.text)];
      case 'conflicts.found':
      case 'output.edited':
      case 'commit.started':
      case 'diff.started':
      case 'merge.started':
      case 'landing.started':
      case 'checkpoint.started':
        return [];
      default:
        return unreachable(record);
    }
  }

  /** The summary says how a run finally ended. If it had ended before a resume or a rewind, that is shown here. */
  #renderRestart(line: Line): Line[] {
    const ended = this.#endRecord;
    this.#endRecord = undefined;
    return ended ? [alertLine(`Ended (${ended.outcome})`, getFirstLine(ended.reason)), BLANK, line] : [line];
  }

  /** A collection that runs no tests is over at once, so it is not announced. */
  #renderEvidenceStarted({ final }: RecordOf<'evidence.started'>): Line[] {
    const overrides = { knownFailures: this.#knownFailures };
    if (!wantsTrials({ preset: this.run.preset, overrides, verify: this.#verifyCommand })) return [];
    return [detailLine(`Collecting evidence ${final ? 'about the final files' : 'for the review'}`)];
  }

  #renderStepStarted({
    iteration,
    hat,
    topics,
    backend,
    choice: backendIndex,
    worktree,
    partial,
    at,
  }: RecordOf<'step.started'>): Line {
    const aside = joinWithDots(
      `${formatAgentName(backend)}${backendIndex > 0 ? ' (fallback)' : ''}`,
      worktree && 'in a worktree',
      partial && 'timed out waiting for the rest',
      formatClockTime(at),
    );
    return {
      text: `▸ #${iteration} ${this.labels.getRoleName(hat)} takes ${formatShortList([...new Set(topics)], 5)}`,
      tone: 'bold',
      aside,
    };
  }

  #renderStepFinished(record: RecordOf<'step.finished'>): Line[] {
    const { usage = {}, step } = record;
    const name = this.labels.getStepName(step);
    const tokenCount = formatTokenCount(usage);
    const spent = joinWithDots(
      this.#formatTimeTaken(record),
      tokenCount && `${tokenCount} tokens`,
      formatUsageCost(usage),
    );
    if (record.status === 'ok') return [successLine(`${name} finished`, spent)];
    const lead =
      record.status === 'limited'
        ? alertLine(`${name} ${LIMIT_DESCRIPTIONS[record.cause ?? 'limit']}`)
        : failureLine(`${name} failed`, spent);
    return [lead, ...quote(record.error, { first: 3, last: 8 })];
  }

  #renderStepSettled({ step, stalled, promised: claimedCompletion, again }: RecordOf<'step.settled'>): Line[] {
    const name = this.labels.getStepName(step);
    if (again) return [{ text: `↻ ${name} goes again, ${again.feedback ? 'and is told why' : 'with your answer'}` }];
    return stalled && !claimedCompletion
      ? [alertLine(`${name} stalled: it changed no file and published nothing new`)]
      : [];
  }

  #renderEventQueued(event: RecordOf<'event.queued'>): Line {
    const { topic, to, from, payload, opening, defaulted, note, id, needs } = event;
    const source = this.labels.get(event.step);
    // An agent's payload has already been printed, so only a payload from hats is summarised here.
    const reason = from === SYSTEM && !opening ? extractReason(payload) : undefined;
    const aside = joinWithDots(
      source?.ranInParallel && `from #${source.iteration}`,
      event.part !== undefined && `part ${event.part}`,
      defaulted && 'by default, as the hat published nothing',
      id && `task ${id}${needs ? `, after ${formatShortList(needs, 5)}` : ''}`,
      note ? toShortLine(note, 300) : reason,
    );
    return { text: `→ ${topic} to ${this.labels.getRoleName(to)}`, tone: note ? 'yellow' : 'cyan', aside };
  }

  #describeGateCommands(topic: string): string {
    const { preset } = this.run;
    const values = getFixedValues(preset, this.#verifyCommand);
    const commands = (findGate(preset, topic)?.checks ?? []).map(
      ({ run, expect }) =>
        `${toShortLine(formatShellCommand(run, values), 100)}${expect === 'fail' ? ' (must fail)' : ''}`,
    );
    // A gate without commands only checks that the protected files are unchanged.
    return formatShortList(commands, 4) || 'the protected files';
  }

  #renderGateFinished(record: RecordOf<'gate.finished'>): Line[] {
    const { step, topic, passed, report = '' } = record;
    const [last] = (record.checks ?? []).slice(-1);
    const expectedFailureNote = passed && last?.status === 'failed' && this.#knownFailures && 'as expected';
    const aside = joinWithDots(
      this.labels.getNameIfParallel(step),
      last?.results && describeCounts(last.results),
      expectedFailureNote,
      this.#formatTimeTaken(record),
    );
    if (passed) return [successLine(`${topic} passed its gate`, aside)];
    const logPath = relative('.', new RunFolder(this.home, this.run.id).gateLog(step, topic));
    // Only the first frame of a stack trace is kept, since the rest would push the error itself out of the excerpt.
    const shortReport = report.replace(/^(\s+at .*\n)(?:\s+at .*\n)+/gm, '$1');
    return [
      failureLine(`${topic} failed its gate`, aside),
      ...quote(shortReport, { first: 8, last: 12, rest: logPath }),
    ];
  }

  #renderQuestion({ step }: { step: number }, heading: string, text: string, isOnScreen: IsOnScreen): Line[] {
    // Show the commands to answer only while the step still waits. In an old log they would no longer work.
    const status = this.run.status();
    const waiting = status.steps.find((other) => other.step === step);
    const instructions = waiting && !status.outcome && describeHowToAnswer(waiting, status.branch && status.id);
    return [
      { text: `◆ ${heading}`, tone: 'yellow', aside: this.labels.getNameIfParallel(step) },
      ...(isOnScreen(step, text) ? [] : quote(text, { first: 500, rest: `hats log --json ${this.run.id}` })),
      ...(instructions ? [{ text: `  ${instructions}` }] : []),
    ];
  }

  #formatTimeTaken({ step, at }: { step: number; at: number }): string | undefined {
    const since = this.labels.get(step)?.since;
    return since === undefined ? undefined : formatDuration(at - since);
  }
}
