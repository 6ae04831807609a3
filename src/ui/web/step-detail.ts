// Builds what the page shows when a step is expanded: its events, gates, problems and files.
import { basename } from 'node:path';
import { KB, MB } from '../../base/limits.js';
import type { RoutedEvent } from '../../engine/records.js';
import type { DraftEvent } from '../../protocol/tag.js';
import type { EventView, StepDetail } from './api.js';
import { truncateWithNote } from './json.js';
import type { OpenRun } from './open-run.js';
import { listStepFiles } from './step-files.js';
import { findProblem } from './step-row.js';
import type { TimelineStep } from './timeline.js';

/** A step may have a thousand events, so their payloads share one size limit. */
function buildEventViews(events: (DraftEvent & Partial<RoutedEvent>)[], side?: 'from' | 'to'): EventView[] {
  const length = Math.floor(Math.min(256 * KB, MB / events.length));
  return events.map((event) => ({
    topic: event.topic,
    role: side && event[side],
    payload: truncateWithNote(event.payload, length),
  }));
}

/** Lists the step's checks and approvals. A check that ran again after an interruption is listed once. */
function listStepGates({ folder }: OpenRun, { row, records }: TimelineStep): StepDetail['gates'] {
  const gates = new Map<string, StepDetail['gates'][number]>();
  const setGate = (gate: StepDetail['gates'][number]) => gates.set(`${gate.byPerson} ${gate.topic}`, gate);
  const describeCheck = (topic: string) => ({ topic, byPerson: false, log: basename(folder.gateLog(row.step, topic)) });
  for (const record of records) {
    if (record.type === 'gate.started') setGate(describeCheck(record.topic));
    if (record.type === 'gate.finished')
      setGate({ ...describeCheck(record.topic), passed: record.passed, report: record.report });
    if (record.type === 'approval.requested') setGate({ topic: record.topic, byPerson: true });
    if (record.type === 'approval.answered')
      setGate({ topic: record.topic, byPerson: true, passed: record.approved, report: record.reason });
  }
  return [...gates.values()];
}

export function findReplyRecord({ records }: TimelineStep) {
  const finished = records.find((record) => record.type === 'step.finished');
  return finished?.status === 'ok' ? finished : undefined;
}

export function buildStepDetail(run: OpenRun, entry: TimelineStep): StepDetail {
  const { records, row } = entry;
  const takenSeqs = records.flatMap((record) => (record.type === 'step.started' ? record.events : []));
  const takenEvents = takenSeqs.flatMap((seq) => run.timeline.events.get(seq) ?? []);
  const published = records.filter((record) => record.type === 'event.queued');
  const reply = findReplyRecord(entry)?.reply;
  return {
    took: buildEventViews(takenEvents, 'from'),
    published: buildEventViews(published, 'to'),
    unrouted: buildEventViews(reply?.events.filter(({ topic }) => !row.published.includes(topic)) ?? []),
    final: reply?.final,
    problems: records.flatMap((record) => findProblem(record)?.text ?? []),
    gates: listStepGates(run, entry),
    files: listStepFiles(run.folder, row.step),
  };
}
