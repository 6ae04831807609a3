// Tells a whole journal record from a damaged line, by checking the kinds of its required fields.

import { isObject, type JsonObject } from '../../base/json.js';
import type { Entry, JournalRecord, RecordOf } from '../../engine/records.js';

interface ValueByKind {
  string: string;
  number: number;
  boolean: boolean;
  list: unknown[];
}
type MatchingKind<Value> = {
  [Kind in keyof ValueByKind]: Value extends ValueByKind[Kind] ? Kind : never;
}[keyof ValueByKind];
/** The name that `getKind` returns for a value of this type. */
type FieldKind<Value> = [MatchingKind<Value>] extends [never] ? 'object' : MatchingKind<Value>;

/** Maps each required field of a record to its kind, so that the compiler keeps `SHAPES` in step with the record types. */
type Shape<Fields> = {
  [Name in Exclude<keyof Fields, 'type' | 'at'> as undefined extends Fields[Name] ? never : Name]: FieldKind<
    Fields[Name]
  >;
};

const step = 'number';
const outcomeAndReason = { outcome: 'string', reason: 'string' } as const;

/** The fields that each type of record must have. */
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
  'run.stopping': outcomeAndReason,
  'run.ended': outcomeAndReason,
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
  'evidence.started': {},
  'evidence.finished': {},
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

const REQUIRED_FIELDS = new Map(Object.entries(SHAPES).map(([type, shape]) => [type, Object.entries(shape)]));

function getKind(value: unknown): string {
  if (Array.isArray(value)) return 'list';
  return value === null ? 'null' : typeof value;
}

/** Only a step that succeeded must have a reply, which `SHAPES` cannot express. */
function hasReplyIfRequired({ type, status, reply }: JsonObject): boolean {
  if (type !== 'step.finished' || status !== 'ok') return true;
  return isObject(reply) && Array.isArray(reply.events) && typeof reply.final === 'string';
}

export function isRecord(value: unknown): value is JournalRecord {
  if (!isObject(value) || typeof value.type !== 'string' || typeof value.at !== 'number') return false;
  const fields = REQUIRED_FIELDS.get(value.type);
  if (!fields) return false;
  return fields.every(([name, kind]) => getKind(value[name]) === kind) && hasReplyIfRequired(value);
}
