import { isObject, type JsonObject } from '../../base/json.js';
import type { Entry, JournalRecord, RecordOf } from '../../engine/records.js';

type KindOf<Value> = Value extends string
  ? 'string'
  : Value extends number
    ? 'number'
    : Value extends boolean
      ? 'boolean'
      : Value extends unknown[]
        ? 'list'
        : 'object';
type Shape<Fields> = {
  [Name in Exclude<keyof Fields, 'type' | 'at'> as undefined extends Fields[Name] ? never : Name]: KindOf<Fields[Name]>;
};

const step = 'number';
const ending = { outcome: 'string', reason: 'string' } as const;

/** The fields that each record must have. They tell a damaged line from a whole one. */
export const SHAPES: { [Type in Entry['type']]: Shape<RecordOf<Type>> } = {
  'run.started': {
    format: 'number',
    run: 'string',
    preset: 'object',
    overrides: 'object',
    task: 'string',
    git: 'boolean',
  },
  'run.resumed': {},
  'run.rewound': { checkpoint: 'string' },
  'run.paused': { until: 'number', cause: 'string' },
  'run.stopping': ending,
  'run.ended': ending,
  'event.queued': { seq: 'number', topic: 'string', payload: 'string', from: 'string', to: 'string' },
  'event.rerouted': { seq: 'number', topic: 'string', note: 'string' },
  'event.dropped': { seq: 'number', topic: 'string', hat: 'string' },
  'event.split': { seq: 'number', topic: 'string', parts: 'number' },
  'commit.started': { step, verified: 'list', ticks: 'list' },
  'commit.finished': { step },
  'publish.started': {},
  'publish.finished': {},
  'baseline.started': {},
  'baseline.finished': {},
  'diff.started': {},
  'diff.finished': {},
  'id.resolved': { id: 'string', succeeded: 'boolean' },
  'step.started': {
    step,
    iteration: 'number',
    hat: 'string',
    events: 'list',
    topics: 'list',
    backend: 'string',
    choice: 'number',
  },
  'step.finished': { step, status: 'string' },
  'step.interrupted': { step },
  'step.settled': { step, published: 'list' },
  'merge.started': { step },
  'merge.finished': { step, conflicts: 'list', onto: 'string', merged: 'string' },
  'landing.started': { step },
  'landing.finished': { step, conflicts: 'list', files: 'number' },
  'gate.started': { step, topic: 'string' },
  'gate.finished': { step, topic: 'string', passed: 'boolean' },
  'approval.requested': { step, topic: 'string', payload: 'string' },
  'approval.answered': { step, topic: 'string', approved: 'boolean' },
  'question.asked': { step, hat: 'string', text: 'string' },
  'question.answered': { step, text: 'string' },
  'message.received': { text: 'string' },
  'promise.refused': { step, reasons: 'list' },
  'promise.accepted': { step },
  'backend.limited': { backend: 'string', until: 'number' },
  'checkpoint.started': { iteration: 'number' },
  'checkpoint.saved': { name: 'string', iteration: 'number' },
  'checkpoint.failed': { iteration: 'number', error: 'string' },
  'clock.skipped': { ms: 'number' },
  'note.saved': { id: 'string', text: 'string' },
  'conflicts.found': { paths: 'list' },
  'output.found': { paths: 'list' },
  'output.edited': { paths: 'list' },
  warning: { text: 'string' },
  notice: { text: 'string' },
};

const FIELDS = new Map(Object.entries(SHAPES).map(([type, shape]) => [type, Object.entries(shape)]));

const kindOf = (value: unknown) => (Array.isArray(value) ? 'list' : value === null ? 'null' : typeof value);

function hasReply({ type, status, reply }: JsonObject): boolean {
  if (type !== 'step.finished' || status !== 'ok') return true;
  return isObject(reply) && Array.isArray(reply.events) && typeof reply.final === 'string';
}

export function isRecord(value: unknown): value is JournalRecord {
  if (!isObject(value) || typeof value.type !== 'string' || typeof value.at !== 'number') return false;
  return (FIELDS.get(value.type)?.every(([name, kind]) => kindOf(value[name]) === kind) ?? false) && hasReply(value);
}
