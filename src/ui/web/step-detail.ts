import { basename } from 'node:path';
import { KB, MB } from '../../base/limits.js';
import type { RoutedEvent } from '../../engine/records.js';
import type { Draft } from '../../protocol/tag.js';
import type { EventView, StepDetail } from './api.js';
import { clip } from './json.js';
import type { OpenRun } from './open-run.js';
import { filesOf } from './step-files.js';
import { problemIn } from './step-row.js';
import type { TimelineStep } from './timeline.js';

/** A step may have a thousand events: their payloads share one allowance. */
function eventViews(events: (Draft & Partial<RoutedEvent>)[], side?: 'from' | 'to'): EventView[] {
  const length = Math.floor(Math.min(256 * KB, MB / events.length));
  return events.map((event) => ({
    topic: event.topic,
    role: side && event[side],
    payload: clip(event.payload, length),
  }));
}

/** Each gate's check and each approval. One that ran again after an interruption is there once. */
function gatesOf({ folder }: OpenRun, { row, records }: TimelineStep): StepDetail['gates'] {
  const gates = new Map<string, StepDetail['gates'][number]>();
  const note = (gate: StepDetail['gates'][number]) => gates.set(`${gate.byPerson} ${gate.topic}`, gate);
  const check = (topic: string) => ({ topic, byPerson: false, log: basename(folder.gateLog(row.step, topic)) });
  for (const record of records) {
    if (record.type === 'gate.started') note(check(record.topic));
    if (record.type === 'gate.finished') note({ ...check(record.topic), passed: record.passed, report: record.report });
    if (record.type === 'approval.requested') note({ topic: record.topic, byPerson: true });
    if (record.type === 'approval.answered')
      note({ topic: record.topic, byPerson: true, passed: record.approved, report: record.reason });
  }
  return [...gates.values()];
}

export function replyOf({ records }: TimelineStep) {
  const finished = records.find((record) => record.type === 'step.finished');
  return finished?.status === 'ok' ? finished : undefined;
}

export function detailOf(run: OpenRun, entry: TimelineStep): StepDetail {
  const { records, row } = entry;
  const taken = records.flatMap((record) => (record.type === 'step.started' ? record.events : []));
  const took = taken.flatMap((seq) => run.timeline.events.get(seq) ?? []);
  const published = records.filter((record) => record.type === 'event.queued');
  const reply = replyOf(entry)?.reply;
  return {
    took: eventViews(took, 'from'),
    published: eventViews(published, 'to'),
    unrouted: eventViews(reply?.events.filter(({ topic }) => !row.published.includes(topic)) ?? []),
    final: reply?.final,
    problems: records.flatMap((record) => problemIn(record)?.text ?? []),
    gates: gatesOf(run, entry),
    files: filesOf(run.folder, row.step),
  };
}
