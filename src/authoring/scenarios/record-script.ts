// Reads the `replies` and `gates` of a recorded scenario from a run's journal.

import { omitUndefined } from '../../base/json.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { sumTokens } from '../../engine/usage.js';
import { recordReplyContent } from './record-reply.js';
import type { GateVerdict, ScriptedReply } from './scenario.js';

export interface RecordedStep {
  hat: string;
  reply: ScriptedReply;
}

/** Returns a scripted reply for each step, in the order that they started. A step that never finished `hangs`. */
export function recordSteps(records: readonly JournalRecord[]): RecordedStep[] {
  const steps = new Map<number, RecordedStep>();
  let promise = '';
  for (const record of records) {
    if ('preset' in record && record.preset) promise = record.preset.loop.completionPromise;
    if (record.type === 'step.started') steps.set(record.step, { hat: record.hat, reply: { hangs: true } });
    const step = 'step' in record && record.step !== undefined ? steps.get(record.step) : undefined;
    if (step) step.reply = omitUndefined(updateReply(record, step.reply, promise));
  }
  // The number of merges matters only if the conflict was in a merge after the first.
  const dropUnneededMerges = ({ merges = 1, ...reply }: ScriptedReply) =>
    reply.conflict === 'merge' && merges > 1 ? { ...reply, merges } : reply;
  return [...steps.values()].map(({ hat, reply }) => ({ hat, reply: dropUnneededMerges(reply) }));
}

function updateReply(record: JournalRecord, reply: ScriptedReply, promise: string): ScriptedReply {
  switch (record.type) {
    case 'step.finished':
      return {
        ...toScriptedAnswer(record, promise),
        cost: record.usage?.costUsd,
        tokens: sumTokens(record.usage ?? {}),
      };
    case 'step.interrupted':
      return {
        ...reply,
        cost: reply.cost ?? record.usage?.costUsd,
        tokens: reply.tokens ?? sumTokens(record.usage ?? {}),
      };
    case 'commit.started':
      // Only this record says whether the commit is of the step's `work`, or of the `rest` at the end of the run. So a
      // refusal is noted now, and removed if `commit.finished` has none.
      return { ...reply, hook_refuses: record.final ? 'rest' : 'work' };
    case 'commit.finished':
      return record.refusal === undefined ? { ...reply, hook_refuses: undefined } : reply;
    case 'merge.finished':
      return { ...reply, conflict: record.conflicts.length > 0 ? 'merge' : undefined, merges: (reply.merges ?? 0) + 1 };
    // A landing applies the changes in a step's worktree to the project's files.
    case 'landing.finished': {
      const conflict = record.conflicts.length > 0 ? 'landing' : undefined;
      return { ...reply, conflict, open_tasks: record.openTasks?.length };
    }
    default:
      return reply;
  }
}

function toScriptedAnswer(record: RecordOf<'step.finished'>, promise: string): ScriptedReply {
  if (record.status === 'ok') {
    const { reply, changed, openTasks } = record;
    return {
      ...recordReplyContent(reply, promise),
      changed: changed || undefined,
      open_tasks: openTasks?.length || undefined,
    };
  }
  if (record.status === 'limited') {
    // This is the number of seconds until the usage limit resets, or 0 if that is unknown.
    const limited = record.resetAt === undefined ? 0 : Math.max(0, record.resetAt - record.at) / 1000;
    return { limited, cause: record.cause };
  }
  return record.status === 'fatal' ? { fatal: record.error } : { error: record.error };
}

function toGateVerdict({ passed, checks }: RecordOf<'gate.finished'>): GateVerdict {
  if (passed) return 'pass';
  return checks?.at(-1)?.status === 'missing' ? 'missing' : 'fail';
}

/**
 * Returns each gate's verdicts up to its last refusal. A gate with no verdict left passes, so the rest are not needed.
 */
export function recordVerdicts(records: readonly JournalRecord[]): Map<string, GateVerdict[]> {
  const byTopic = new Map<string, { step: number; verdict: GateVerdict }[]>();
  for (const record of records) {
    if (record.type !== 'gate.finished' && record.type !== 'approval.answered') continue;
    const { step, topic } = record;
    const decisions = byTopic.get(topic) ?? [];
    byTopic.set(topic, decisions);
    // A resume may check a step again, which takes another verdict. A person's answer shares the verdict of the last
    // check.
    const lastCheck = decisions.findLast((earlier) => earlier.step === step);
    if (record.type === 'gate.finished') decisions.push({ step, verdict: toGateVerdict(record) });
    else if (!lastCheck) decisions.push({ step, verdict: record.approved ? 'pass' : 'reject' });
    else if (!record.approved) lastCheck.verdict = 'reject';
  }
  const lists = [...byTopic].map(([topic, decisions]) => {
    const verdicts = decisions.map(({ verdict }) => verdict);
    return [topic, verdicts.slice(0, verdicts.findLastIndex((verdict) => verdict !== 'pass') + 1)] as const;
  });
  return new Map(lists.filter(([, verdicts]) => verdicts.length > 0));
}
