// Stands in for everything outside the engine while a scenario plays: agents, gates, git and people.

import { unreachable } from '../../base/errors.js';
import { omitUndefined } from '../../base/json.js';
import { formatCount } from '../../base/text.js';
import {
  type Action,
  type Fact,
  isAction,
  type JournalRecord,
  type RecordOf,
  type StepResult,
} from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import { listAgents } from '../../preset/agents.js';
import type { Preset } from '../../preset/types.js';
import { type Reply, ReplyReader } from '../../protocol/reply.js';
import { type GateVerdict, type Scenario, ScenarioError, type ScriptedReply } from './scenario.js';
import { answerBaseline, answerGate } from './script-checks.js';
import { EvidenceScript } from './script-evidence.js';

/** Work that the engine has asked for, and that the script will answer. */
export interface PendingWork {
  /** Absent for a checkpoint, and for work that is `immediate`. */
  step?: number;
  /** When an agent's answer is due. All other work takes no time. */
  due?: number;
  answer(now: number): Fact | Fact[];
  /** Set on work that finishes at once, because a timeline has no entry for it. */
  immediate?: true;
  /** What an agent has spent, even if it is cut off. */
  usage?: Usage;
}

const getUsage = ({ cost, tokens }: ScriptedReply): Usage | undefined =>
  (cost ?? tokens) === undefined ? undefined : omitUndefined({ costUsd: cost, inputTokens: tokens });

/** Parses a scripted reply with the parser that real replies go through. */
export function parseScriptedReply({ text = '', emit = [] }: ScriptedReply, promise: string): Reply {
  const reader = new ReplyReader({ prompt: '', promise });
  reader.write(text);
  return reader.end(emit.map(({ payload = '', ...draft }) => ({ ...draft, payload: payload.trim() })));
}

/** The script uses up these lists, so it needs copies. */
const copyLists = <Item>(lists: Record<string, Item[]> = {}) =>
  new Map(Object.entries(lists).map(([key, list]) => [key, [...list]]));

/** Answers the engine's requests with one scenario's replies and verdicts, in order. */
export class Script {
  readonly evidence: EvidenceScript;
  readonly #replies: Map<string, (string | ScriptedReply)[]>;
  readonly #verdicts: Map<string, GateVerdict[]>;
  readonly #replyOfStep = new Map<number, ScriptedReply>();
  readonly #mergeCounts = new Map<number, number>();
  /** By step and topic. One verdict answers both a gate's commands and the approval that follows them. */
  readonly #usedVerdicts = new Map<string, GateVerdict>();

  /** The file names in each part of a scripted change that is reviewed in parts. */
  readonly #parts: string[][];
  readonly #baseline?: GateVerdict;

  constructor(scenario: Scenario) {
    const { replies, gates, baseline, parts = 1 } = scenario;
    this.evidence = new EvidenceScript(scenario);
    this.#baseline = baseline;
    this.#parts = Array.from({ length: parts }, (_, index) => [`scripted-${index + 1}`]);
    this.#replies = copyLists(replies);
    this.#verdicts = copyLists(gates);
  }

  /** Describes the replies and verdicts that the run never asked for. */
  get unused(): string[] {
    const replies = [...this.#replies].filter(([, left]) => left.length > 0);
    const verdicts = [...this.#verdicts].filter(([, left]) => left.length > 0);
    return [
      ...replies.map(([hat, { length }]) => `${length} ${length === 1 ? 'reply' : 'replies'} of ${hat}`),
      ...verdicts.map(([topic, { length }]) => `${formatCount(length, 'verdict')} on ${topic}`),
    ];
  }

  /** Returns the work that a record asks for, if it asks for any. */
  createWork(record: JournalRecord, state: State): PendingWork | undefined {
    if (isAction(record)) return this.#perform(record, state);
    if (record.type === 'question.asked')
      return { step: record.step, answer: () => ({ type: 'message.received', text: 'A scripted answer.' }) };
    if (record.type !== 'approval.requested') return undefined;
    const { step, topic } = record;
    const getVerdict = () => this.#usedVerdicts.get(`${step} ${topic}`) ?? this.#takeVerdict(step, topic);
    return {
      step,
      answer: () => ({
        type: 'approval.answered',
        step,
        topic,
        approved: getVerdict() !== 'reject' && getVerdict() !== 'fail',
      }),
    };
  }

  #perform(action: RecordOf<Action['type']>, state: State): PendingWork {
    // Steps are numbered from 1, so 0 stands for an action that belongs to no step.
    const step = 'step' in action ? action.step : 0;
    const pending = (answer: PendingWork['answer']) => ({ step: step || undefined, answer });
    switch (action.type) {
      case 'step.started':
        return this.#startAgent(action, state.preset);
      case 'checkpoint.started':
        return pending(() => ({
          type: 'checkpoint.saved',
          name: String(action.iteration),
          iteration: action.iteration,
        }));
      case 'evidence.started': {
        const { final } = action;
        const collect = () => this.evidence.collect(state, final === true);
        return { immediate: true, answer: () => ({ type: 'evidence.finished', final, collected: collect() }) };
      }
      case 'baseline.started':
        return { immediate: true, answer: () => answerBaseline(state, this.#baseline) };
      case 'commit.started': {
        const refuses = this.#replyOfStep.get(step)?.hook_refuses === (action.final ? 'rest' : 'work');
        const refusal = refuses ? 'A scripted hook refuses.' : undefined;
        return { immediate: true, answer: () => ({ type: 'commit.finished', step, refusal }) };
      }
      case 'publish.started':
        return { immediate: true, answer: () => ({ type: 'publish.finished' }) };
      case 'diff.started': {
        const parts = this.#parts;
        const review = { title: 'A scripted change', from: '', to: '', files: parts.length, parts, skipped: [] };
        return { immediate: true, answer: () => ({ type: 'diff.finished', review }) };
      }
      case 'merge.started':
        return pending(() => ({
          type: 'merge.finished',
          step,
          conflicts: this.#attemptMerge(step),
          onto: '',
          merged: '',
        }));
      // A landing applies the changes in a step's worktree to the project's files.
      case 'landing.started': {
        const conflicts = this.#listConflicts(step, 'landing');
        const openTasks = describeOpenTasks(this.#replyOfStep.get(step));
        return pending(() => ({ type: 'landing.finished', step, conflicts, files: 0, openTasks }));
      }
      case 'gate.started': {
        const { topic } = action;
        return pending(() => answerGate(state, step, topic, this.#takeVerdict(step, topic)));
      }
      default:
        return unreachable(action);
    }
  }

  /**
   * Counts one more merge of the step, and returns its conflicts. The reply's `merges` says which is the first to have
   * any.
   */
  #attemptMerge(step: number): string[] {
    const merges = (this.#mergeCounts.get(step) ?? 0) + 1;
    this.#mergeCounts.set(step, merges);
    return merges < (this.#replyOfStep.get(step)?.merges ?? 1) ? [] : this.#listConflicts(step, 'merge');
  }

  #listConflicts(step: number, stage: ScriptedReply['conflict']): string[] {
    return this.#replyOfStep.get(step)?.conflict === stage ? ['a scripted file'] : [];
  }

  #takeVerdict(step: number, topic: string): GateVerdict {
    const verdict = this.#verdicts.get(topic)?.shift() ?? 'pass';
    this.#usedVerdicts.set(`${step} ${topic}`, verdict);
    return verdict;
  }

  #startAgent({ step, hat, topics, choice, at }: RecordOf<'step.started'>, preset: Preset): PendingWork {
    const written = this.#replies.get(hat)?.shift();
    if (written === undefined)
      throw new ScenarioError(
        `${hat} has no reply left for step ${step}, which takes ${topics.join(', ')}. Add one under "replies".`,
      );
    const reply = typeof written === 'string' ? { text: written } : written;
    this.#replyOfStep.set(step, reply);
    const timeout = listAgents(preset, hat)[choice]?.timeout ?? 0;
    const seconds = reply.hangs ? Number.POSITIVE_INFINITY : (reply.seconds ?? 0);
    const getResult = (now: number): StepResult =>
      seconds > timeout ? { status: 'failed', error: 'It timed out.' } : toStepResult(reply, preset, now);
    return {
      step,
      due: at + Math.min(seconds, timeout) * 1000,
      usage: getUsage(reply),
      answer: (now) => ({ type: 'step.finished', step, usage: getUsage(reply), ...getResult(now) }),
    };
  }
}

const describeOpenTasks = ({ open_tasks: open = 0 }: ScriptedReply = {}) =>
  open > 0 ? [formatCount(open, 'scripted task')] : undefined;

function toStepResult(scripted: ScriptedReply, { loop }: Preset, now: number): StepResult {
  const { error, fatal, limited, cause, changed = false } = scripted;
  if (error !== undefined) return { status: 'failed', error };
  if (fatal !== undefined) return { status: 'fatal', error: fatal };
  if (limited !== undefined || cause)
    return {
      status: 'limited',
      cause,
      error: 'It was scripted.',
      resetAt: limited ? now + Math.round(limited * 1000) : undefined,
    };
  const reply = parseScriptedReply(scripted, loop.completionPromise);
  if (reply.overflow) return { status: 'failed', error: `The reply was dropped: ${reply.overflow}.` };
  return { status: 'ok', reply, changed, openTasks: describeOpenTasks(scripted) };
}
