import { basename } from 'node:path';
import { KB, MB } from '../../base/limits.js';
import type { RoutedEvent } from '../../engine/records.js';
import type { Draft } from '../../protocol/tag.js';
import type { Passage, StepDetail } from './api.js';
import type { OpenRun } from './open-run.js';
import { filesOf } from './step-files.js';
import { problemIn } from './step-row.js';
import type { Chapter } from './story.js';
import { clip } from './wire.js';

/** A step may have a thousand events: their payloads share one allowance. */
function passages(events: (Draft & Partial<RoutedEvent>)[], side?: 'from' | 'to'): Passage[] {
  const length = Math.floor(Math.min(256 * KB, MB / events.length));
  return events.map((event) => ({
    topic: event.topic,
    role: side && event[side],
    payload: clip(event.payload, length),
  }));
}

/** Each gate's check and each approval. One that ran again after an interruption is there once. */
function gatesOf({ folder }: OpenRun, { row, records }: Chapter): StepDetail['gates'] {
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

export function replyOf({ records }: Chapter) {
  const finished = records.find((record) => record.type === 'step.finished');
  return finished?.status === 'ok' ? finished : undefined;
}

export function detailOf(run: OpenRun, chapter: Chapter): StepDetail {
  const { records, row } = chapter;
  const taken = records.flatMap((record) => (record.type === 'step.started' ? record.events : []));
  const took = taken.flatMap((seq) => run.story.events.get(seq) ?? []);
  const published = records.filter((record) => record.type === 'event.queued');
  const reply = replyOf(chapter)?.reply;
  return {
    took: passages(took, 'from'),
    published: passages(published, 'to'),
    unrouted: passages(reply?.events.filter(({ topic }) => !row.published.includes(topic)) ?? []),
    final: reply?.final,
    problems: records.flatMap((record) => problemIn(record)?.text ?? []),
    gates: gatesOf(run, chapter),
    files: filesOf(run.folder, row.step),
  };
}
