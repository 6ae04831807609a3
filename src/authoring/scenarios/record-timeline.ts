// Reads the `timeline` of a recorded scenario from a run's journal, for a run whose path depended on timing.

import { isDeepStrictEqual } from 'node:util';
import { omitUndefined } from '../../base/json.js';
import type { JournalRecord } from '../../engine/records.js';
import { convertOverridesToFlags } from './flags.js';
import { type InlinePreset, inlinePreset } from './inline-preset.js';
import type { TimelineEntry } from './scenario.js';

type UntimedEntry = Omit<TimelineEntry<InlinePreset>, 'at'>;

/** The engine only stores these facts, so a timeline does not need them. */
const STORED_ONLY = new Set<JournalRecord['type']>([
  'warning',
  'notice',
  'note.saved',
  'conflicts.found',
  'output.found',
  'output.edited',
]);

/** Lists every input that the engine received, in order. The engine's own records follow from these. */
export function recordTimeline(records: readonly JournalRecord[]): TimelineEntry<InlinePreset>[] {
  const timeline: TimelineEntry<InlinePreset>[] = [];
  const start = records[0]?.at ?? 0;
  let preset: InlinePreset | undefined;
  let isStopped = false;
  for (const [first, ...rest] of groupByWrite(records)) {
    if (!first) continue;
    const add = (entry: UntimedEntry) => timeline.push({ at: (first.at - start) / 1000, ...entry });
    // A collection takes time, in which the run may be stopped or reach a limit.
    if ([first, ...rest].some(({ type }) => type === 'evidence.started')) timeline.push({ collection: 'hold' });
    if (first.type === 'run.started') preset = inlinePreset(first.preset);
    else if (first.type === 'run.resumed') {
      // A run that is resumed without having ended must have crashed.
      if (!isStopped) timeline.push({ stop: 'crash' });
      for (const request of rest.filter(isFromPerson)) add(toTimelineEntry(request));
      const next = first.preset ? inlinePreset(first.preset) : preset;
      const isSamePreset = isDeepStrictEqual(applyResumeFlags(next, first), applyResumeFlags(preset, first));
      add({
        resume: omitUndefined({
          flags: convertOverridesToFlags(first.overrides),
          preset: isSamePreset ? undefined : next,
        }),
      });
      preset = next;
      isStopped = false;
    } else if (!STORED_ONLY.has(first.type) || rest.length > 0) add(toTimelineEntry(first));
    isStopped ||= [first, ...rest].some(({ type }) => type === 'run.ended');
  }
  return isStopped ? timeline : [...timeline, { stop: 'crash' }];
}

/** Each write to the journal has one input, followed by everything that the engine decided because of it. */
function groupByWrite(records: readonly JournalRecord[]): JournalRecord[][] {
  const writes: JournalRecord[][] = [];
  for (const [index, record] of records.entries()) {
    const previous = records[index - 1];
    // `more` marks a record whose write continues. `run.started` lacks it, although the first decisions follow at once.
    if (previous?.more || previous?.type === 'run.started') writes.at(-1)?.push(record);
    else writes.push([record]);
  }
  return writes;
}

const isFromPerson = ({ type }: JournalRecord) =>
  type === 'message.received' || type === 'question.answered' || type === 'approval.answered';

/** Applies a resume's flags to a preset, so that two presets which differ only by those flags compare as equal. */
function applyResumeFlags(
  preset: InlinePreset | undefined,
  { overrides }: Extract<JournalRecord, { type: 'run.resumed' }>,
) {
  const {
    max_iterations,
    max_runtime: max_runtime_seconds,
    max_cost: max_cost_usd,
    verify,
  } = convertOverridesToFlags(overrides) ?? {};
  const flagged = omitUndefined({ max_iterations, max_runtime_seconds, max_cost_usd, verify });
  return { ...preset, event_loop: { ...preset?.event_loop, ...flagged } };
}

/**
 * Converts the first record of a write. If that is a decision, a timer caused it, and the entry only lets time pass.
 */
function toTimelineEntry(record: JournalRecord): UntimedEntry {
  switch (record.type) {
    case 'step.finished':
    case 'merge.finished':
    case 'gate.finished':
    case 'landing.finished':
    case 'approval.answered':
      return { done: record.step };
    case 'step.interrupted':
      return { cut: record.step };
    case 'evidence.finished':
      return { collection: record.collected ? 'finish' : 'cut' };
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
    // A rewind writes this record first, to mark a crashed run as ended.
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
