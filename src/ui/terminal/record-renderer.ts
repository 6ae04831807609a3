import { basename, relative } from 'node:path';
import { unreachable } from '../../base/errors.js';
import { count, listSome } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { describeCounts } from '../../engine/checks/test-results.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { SYSTEM } from '../../engine/state.js';
import { costOf } from '../../engine/usage.js';
import { gateOn } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import { takesParts } from '../../preset/review.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { ObservedRun } from '../../run/index.js';
import { howToAnswer, RunFolder } from '../../run/index.js';
import { shownCommand } from '../../shell/command-line.js';
import { TURNED_AWAY } from '../turned-away.js';
import { baselineLines } from './baseline-lines.js';
import { clock, dotted, moment, tokens } from './figures.js';
import { BLANK, brief, type Line, quote } from './line.js';
import { describeReview } from './review-lines.js';
import type { StepLabels } from './step-labels.js';

const good = (text: string, aside?: string): Line => ({ text: `✓ ${text}`, tone: 'green', aside });
const bad = (text: string, aside?: string): Line => ({ text: `✗ ${text}`, tone: 'red', aside });
const notable = (text: string, aside?: string): Line => ({ text: `! ${text}`, tone: 'yellow', aside });
const minor = (text: string, aside?: string): Line => ({ text: `- ${text}`, tone: 'dim', aside });
export const warning = (text: string): Line => ({ text: `warning: ${brief(text, 2000)}`, tone: 'yellow' });
export const notice = (text: string): Line => ({ text: `notice: ${brief(text, 2000)}`, tone: 'yellow' });

const firstLine = (text: string) => brief(text.trimStart().split('\n', 1)[0] ?? '', 400);
/** A custom agent goes by its command, less the path to it. */
const agentName = (backend: string) => brief(basename(backend.replace(/^custom:/, '')), 60);

const PAUSES = {
  retry: 'Trying again in',
  cooldown: 'Cooling down for',
  limit: 'Waiting for the usage limit for',
  outage: 'Waiting out the outage for',
};

type IsOnScreen = (step: number, text: string) => boolean;

/** Puts a run's records into words. */
export class RecordRenderer {
  #verify?: string;
  #knownFailures = false;
  #ending?: RecordOf<'run.ended'>;
  /** Tasks that go straight to the coordinator. They resolve at once, before any work. */
  readonly #unworked = new Set<string>();

  constructor(
    private readonly run: Pick<ObservedRun, 'id' | 'preset' | 'status'>,
    private readonly home: string,
    private readonly labels: StepLabels,
  ) {}

  /** Nothing for a record that a reader would not miss. `isOnScreen` tells whether a step's text was just shown. */
  render(record: JournalRecord, isOnScreen: IsOnScreen): Line[] {
    const { labels, run } = this;
    switch (record.type) {
      case 'run.started':
        this.#verify = record.verify;
        this.#knownFailures = record.overrides.knownFailures ?? false;
        return [{ text: `Run ${run.id}`, tone: 'bold', aside: dotted(record.preset.file, record.branch) }];
      case 'run.resumed':
        this.#verify = record.verify ?? this.#verify;
        this.#knownFailures = record.overrides?.knownFailures ?? false;
        return this.#afterBreak({ text: `Run ${run.id} resumed`, tone: 'bold', aside: moment(record.at) });
      case 'run.rewound':
        return this.#afterBreak({ text: `Rewound to checkpoint ${record.checkpoint}`, tone: 'bold' });
      case 'run.paused': {
        const text = `${PAUSES[record.cause]} ${duration(record.until - record.at)}`;
        return [record.cause === 'limit' ? notable(text, `until ${clock(record.until, record.at)}`) : minor(text)];
      }
      case 'run.stopping':
        if (record.abort) return [notable(`Stopping now. ${firstLine(record.reason)}`)];
        return record.outcome === 'stopped' ? [notable('Asked to stop: no further step will start')] : [];
      case 'run.ended':
        this.#ending = record;
        return [];
      case 'step.started':
        return [BLANK, this.#started(record)];
      case 'step.finished':
        return this.#finished(record);
      case 'step.interrupted':
        return labels.get(record.step)?.answered === false ? [bad(`${labels.name(record.step)} was interrupted`)] : [];
      case 'step.settled':
        return this.#settled(record);
      case 'backend.limited':
        return [minor(`${agentName(record.backend)} is set aside until ${clock(record.until, record.at)}`)];
      case 'event.queued':
        if (record.id && record.from === SYSTEM && record.step === undefined && record.to === COORDINATOR)
          this.#unworked.add(record.id);
        return record.part !== undefined && takesParts(run.preset, record.to) ? [] : [this.#queued(record)];
      case 'event.rerouted':
        return [
          { text: `→ ${record.topic} to ${labels.role(COORDINATOR)} instead`, tone: 'yellow', aside: record.note },
        ];
      case 'event.dropped':
        return [notable(`${record.topic} was dropped: ${labels.role(record.hat)} may not run again`)];
      case 'baseline.started':
        return [minor(`Checking the baseline: ${brief(this.#verify ?? '', 100)}`)];
      case 'baseline.finished':
        return baselineLines(record, this.#knownFailures);
      case 'event.split':
        return [minor(`${record.topic} goes out in ${record.parts} parts`)];
      case 'diff.finished':
        return record.review ? describeReview(record.review).map((text) => ({ text: brief(text, 400) })) : [];
      case 'id.resolved':
        if (this.#unworked.delete(record.id) && record.succeeded) return [];
        return [record.succeeded ? good(`Task ${record.id} succeeded`) : bad(`Task ${record.id} did not succeed`)];
      case 'gate.started':
        return [minor(`Checking ${record.topic}: ${this.#commandsOf(record.topic)}`, labels.whose(record.step))];
      case 'gate.finished':
        return this.#checked(record);
      case 'merge.finished':
      case 'landing.finished':
        if (record.conflicts.length > 0)
          return [bad(`${labels.name(record.step)} did not land: it conflicts in ${listSome(record.conflicts)}`)];
        return 'files' in record ? [good(`${labels.name(record.step)} landed ${count(record.files, 'file')}`)] : [];
      case 'commit.finished':
        if (record.refusal !== undefined)
          return [bad('The commit was refused'), ...quote(record.refusal, { first: 8, last: 12 })];
        return record.commit
          ? [good(`Committed ${record.commit.hash.slice(0, 7)}`, brief(record.commit.subject, 100))]
          : [];
      case 'publish.started':
        return [minor('Pushing the branch')];
      case 'publish.finished':
        if (record.error !== undefined) return [];
        return [
          record.url
            ? good(`${record.draft ? 'Draft pull' : 'Pull'} request`, record.url)
            : minor('There is no commit, so there is no pull request'),
        ];
      case 'approval.requested':
        return this.#asks(record, `${record.topic} needs your approval`, record.payload, isOnScreen);
      case 'question.asked':
        return this.#asks(record, `${labels.role(record.hat)} asks you`, record.text, isOnScreen);
      case 'approval.answered':
        if (record.approved) return [good(`You approved ${record.topic}`, labels.whose(record.step))];
        return [
          bad(`You rejected ${record.topic}`, dotted(labels.whose(record.step), brief(record.reason ?? '', 400))),
        ];
      case 'question.answered':
        return [good('You answered', brief(record.text, 400))];
      case 'message.received':
        return [good('Your message goes into the next prompt', brief(record.text, 400))];
      case 'promise.refused':
        return record.reasons.map((reason) => bad(`Not complete. ${firstLine(reason)}`));
      case 'promise.accepted':
        return [good(`${run.preset.loop.completionPromise} accepted`)];
      case 'checkpoint.saved':
        return [minor(`Checkpoint ${record.name} saved`)];
      case 'checkpoint.failed':
        return [warning(`The checkpoint at iteration ${record.iteration} failed. ${record.error}`)];
      case 'clock.skipped':
        return [minor(`The machine slept for ${duration(record.ms)}, which is not runtime`)];
      case 'note.saved':
        return [minor('Remembered', brief(record.text, 200))];
      case 'output.found':
        return [minor('Left out of the work, as the output of a check', brief(listSome(record.paths), 2000))];
      case 'warning':
        return [warning(record.text)];
      case 'notice':
        return [notice(record.text)];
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

  /** The summary tells how a run ended, so only an ending that something follows is told here. */
  #afterBreak(line: Line): Line[] {
    const ending = this.#ending;
    this.#ending = undefined;
    return ending ? [notable(`Ended (${ending.outcome})`, firstLine(ending.reason)), BLANK, line] : [line];
  }

  #started({ iteration, hat, topics, backend, choice, worktree, partial, at }: RecordOf<'step.started'>): Line {
    const aside = dotted(
      `${agentName(backend)}${choice > 0 ? ' (fallback)' : ''}`,
      worktree && 'in a worktree',
      partial && 'timed out waiting for the rest',
      clock(at),
    );
    return {
      text: `▸ #${iteration} ${this.labels.role(hat)} takes ${listSome([...new Set(topics)], 5)}`,
      tone: 'bold',
      aside,
    };
  }

  #finished(record: RecordOf<'step.finished'>): Line[] {
    const { usage = {}, step } = record;
    const [name, used] = [this.labels.name(step), tokens(usage)];
    const spent = dotted(this.#took(record), used && `${used} tokens`, costOf(usage));
    if (record.status === 'ok') return [good(`${name} finished`, spent)];
    const lead =
      record.status === 'limited'
        ? notable(`${name} ${TURNED_AWAY[record.cause ?? 'limit']}`)
        : bad(`${name} failed`, spent);
    return [lead, ...quote(record.error, { first: 3, last: 8 })];
  }

  #settled({ step, stalled, promised, again }: RecordOf<'step.settled'>): Line[] {
    const name = this.labels.name(step);
    if (again) return [{ text: `↻ ${name} goes again, ${again.feedback ? 'and is told why' : 'with your answer'}` }];
    return stalled && !promised ? [notable(`${name} stalled: it changed no file and published nothing new`)] : [];
  }

  #queued(event: RecordOf<'event.queued'>): Line {
    const { topic, to, from, payload, opening, defaulted, note, id, needs } = event;
    const source = this.labels.get(event.step);
    // An agent's payloads were shown as it wrote them. Those of hats open with why, and then lead in to a quotation.
    const why = from === SYSTEM && !opening && firstLine(payload).replace(/(?<=\.) [^.]*(\.\w[^.]*)*:$/, '');
    const aside = dotted(
      source?.accompanied && `from #${source.iteration}`,
      event.part !== undefined && `part ${event.part}`,
      defaulted && 'by default, as the hat published nothing',
      id && `task ${id}${needs ? `, after ${listSome(needs, 5)}` : ''}`,
      note ? brief(note, 300) : why,
    );
    return { text: `→ ${topic} to ${this.labels.role(to)}`, tone: note ? 'yellow' : 'cyan', aside };
  }

  #commandsOf(topic: string): string {
    const { preset } = this.run;
    const values = fixedValues(preset, this.#verify);
    const commands = (gateOn(preset, topic)?.checks ?? []).map(
      ({ run, expect }) => `${brief(shownCommand(run, values), 100)}${expect === 'fail' ? ' (must fail)' : ''}`,
    );
    return listSome(commands, 4) || 'the protected files';
  }

  #checked(record: RecordOf<'gate.finished'>): Line[] {
    const { step, topic, passed, report = '' } = record;
    const [last] = (record.checks ?? []).slice(-1);
    const excused = passed && last?.status === 'failed' && this.#knownFailures && 'as expected';
    const aside = dotted(
      this.labels.whose(step),
      last?.results && describeCounts(last.results),
      excused,
      this.#took(record),
    );
    if (passed) return [good(`${topic} passed its gate`, aside)];
    const rest = relative('.', new RunFolder(this.home, this.run.id).gateLog(step, topic));
    // A stack trace would push the error itself out of the excerpt.
    const said = report.replace(/^(\s+at .*\n)(?:\s+at .*\n)+/gm, '$1');
    return [bad(`${topic} failed its gate`, aside), ...quote(said, { first: 8, last: 12, rest })];
  }

  #asks({ step }: { step: number }, what: string, text: string, isOnScreen: IsOnScreen): Line[] {
    // In the log of a run that has moved on, the commands would no longer work.
    const status = this.run.status();
    const waiting = status.steps.find((other) => other.step === step);
    const how = waiting && !status.outcome && howToAnswer(waiting, status.branch && status.id);
    return [
      { text: `◆ ${what}`, tone: 'yellow', aside: this.labels.whose(step) },
      ...(isOnScreen(step, text) ? [] : quote(text, { first: 500, rest: `hats log --json ${this.run.id}` })),
      ...(how ? [{ text: `  ${how}` }] : []),
    ];
  }

  #took({ step, at }: { step: number; at: number }): string | undefined {
    const since = this.labels.get(step)?.since;
    return since === undefined ? undefined : duration(at - since);
  }
}
