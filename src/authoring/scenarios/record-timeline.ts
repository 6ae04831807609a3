import { isDeepStrictEqual } from 'node:util';
import { defined } from '../../base/json.js';
import type { JournalRecord } from '../../engine/records.js';
import { flagsOf } from './flags.js';
import { type InlinePreset, inlinePreset } from './inline-preset.js';
import type { Moment } from './scenario.js';

type Happening = Omit<Moment<InlinePreset>, 'at'>;

/** The engine only stores these facts, so a timeline does not need them. */
const DECIDE_NOTHING = new Set<JournalRecord['type']>([
  'warning',
  'notice',
  'note.saved',
  'conflicts.found',
  'output.found',
  'output.edited',
]);

/** All that the world told a run's engine, in order. The engine's own records follow from it. */
export function recordTimeline(records: readonly JournalRecord[]): Moment<InlinePreset>[] {
  const timeline: Moment<InlinePreset>[] = [];
  const start = records[0]?.at ?? 0;
  let preset: InlinePreset | undefined;
  let isDown = false;
  for (const [first, ...rest] of writesOf(records)) {
    if (!first) continue;
    const add = (happening: Happening) => timeline.push({ at: (first.at - start) / 1000, ...happening });
    if (first.type === 'run.started') preset = inlinePreset(first.preset);
    else if (first.type === 'run.resumed') {
      if (!isDown) timeline.push({ stop: 'crash' });
      for (const request of rest.filter(isFromPerson)) add(happeningOf(request));
      const next = first.preset ? inlinePreset(first.preset) : preset;
      const swapped = isDeepStrictEqual(unflagged(next, first), unflagged(preset, first)) ? undefined : next;
      add({ resume: defined({ flags: flagsOf(first.overrides), preset: swapped }) });
      [preset, isDown] = [next, false];
    } else if (!DECIDE_NOTHING.has(first.type) || rest.length > 0) add(happeningOf(first));
    isDown ||= [first, ...rest].some(({ type }) => type === 'run.ended');
  }
  return isDown ? timeline : [...timeline, { stop: 'crash' }];
}

/** A write holds one input, and all that the engine decided on hearing it. */
function writesOf(records: readonly JournalRecord[]): JournalRecord[][] {
  const writes: JournalRecord[][] = [];
  for (const [index, record] of records.entries()) {
    const previous = records[index - 1];
    // The first record is not marked, though the opening decisions follow it at once.
    if (previous?.more || previous?.type === 'run.started') writes.at(-1)?.push(record);
    else writes.push([record]);
  }
  return writes;
}

const isFromPerson = ({ type }: JournalRecord) =>
  type === 'message.received' || type === 'question.answered' || type === 'approval.answered';

/** A preset without the settings that a resume's flags replace. */
function unflagged(preset: InlinePreset | undefined, { overrides }: Extract<JournalRecord, { type: 'run.resumed' }>) {
  const { max_iterations, max_runtime: max_runtime_seconds, max_cost: max_cost_usd, verify } = flagsOf(overrides) ?? {};
  const flagged = defined({ max_iterations, max_runtime_seconds, max_cost_usd, verify });
  return { ...preset, event_loop: { ...preset?.event_loop, ...flagged } };
}

/** A write that starts with a decision is the work of a timer, so only time has passed. */
function happeningOf(record: JournalRecord): Happening {
  switch (record.type) {
    case 'step.finished':
    case 'merge.finished':
    case 'gate.finished':
    case 'landing.finished':
    case 'approval.answered':
      return { done: record.step };
    case 'step.interrupted':
      return { cut: record.step };
    case 'checkpoint.saved':
      return { saved: record.name };
    case 'checkpoint.failed':
      return { saved: 'failed' };
    case 'message.received':
    case 'question.answered':
      return { say: record.text };
    case 'clock.skipped':
      return { slept: record.ms / 1000 };
    case 'run.rewound':
      return record.ending ? { undo_rewind: record.checkpoint } : { rewind: record.checkpoint };
    case 'run.ended':
      return { stop: 'crash' };
    case 'run.stopping': {
      const { outcome } = record;
      return outcome === 'stopped' || outcome === 'interrupted' || outcome === 'error' ? { stop: outcome } : {};
    }
    default:
      return {};
  }
}
