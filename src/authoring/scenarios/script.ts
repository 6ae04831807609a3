import { unreachable } from '../../base/errors.js';
import { defined } from '../../base/json.js';
import { count } from '../../base/text.js';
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
import { agentsOf } from '../../preset/agents.js';
import type { Preset } from '../../preset/types.js';
import { type Reply, ReplyReader } from '../../protocol/reply.js';
import { type GateVerdict, type Scenario, ScenarioError, type ScriptedReply } from './scenario.js';
import { answerBaseline, answerGate } from './script-checks.js';

/** Work that the engine has asked for, and that the script will answer. */
export interface Job {
  /** Absent for a checkpoint. */
  step?: number;
  /** When an agent's answer is due. All other work takes no time. */
  due?: number;
  answer(now: number): Fact | Fact[];
  /** Set on work that a timeline does not name. */
  atOnce?: true;
  /** What an agent has spent, even if it is cut off. */
  usage?: Usage;
}

const usageOf = ({ cost, tokens }: ScriptedReply): Usage | undefined =>
  (cost ?? tokens) === undefined ? undefined : defined({ costUsd: cost, inputTokens: tokens });

/** Reads a scripted reply as a real one is read. */
export function readScripted({ text = '', emit = [] }: ScriptedReply, promise: string): Reply {
  const reader = new ReplyReader({ prompt: '', promise });
  reader.write(text);
  return reader.end(emit.map(({ payload = '', ...draft }) => ({ ...draft, payload: payload.trim() })));
}

const listsOf = <Item>(lists: Record<string, Item[]> = {}) =>
  new Map(Object.entries(lists).map(([key, list]) => [key, [...list]]));

/** The world, as one scenario has written it: what agents, gates, git and people answer. */
export class Script {
  readonly #replies: Map<string, (string | ScriptedReply)[]>;
  readonly #verdicts: Map<string, GateVerdict[]>;
  readonly #replyOfStep = new Map<number, ScriptedReply>();
  readonly #merges = new Map<number, number>();
  /** One verdict serves a gate's commands and then its person. */
  readonly #checked = new Map<string, GateVerdict>();

  readonly #parts: string[][];
  readonly #baseline?: GateVerdict;

  constructor({ replies, gates, baseline, parts = 1 }: Scenario) {
    this.#baseline = baseline;
    this.#parts = Array.from({ length: parts }, (_, index) => [`scripted-${index + 1}`]);
    this.#replies = listsOf(replies);
    this.#verdicts = listsOf(gates);
  }

  /** What was written and never asked for. */
  get unused(): string[] {
    const replies = [...this.#replies].filter(([, left]) => left.length > 0);
    const verdicts = [...this.#verdicts].filter(([, left]) => left.length > 0);
    return [
      ...replies.map(([hat, { length }]) => `${length} ${length === 1 ? 'reply' : 'replies'} of ${hat}`),
      ...verdicts.map(([topic, { length }]) => `${count(length, 'verdict')} on ${topic}`),
    ];
  }

  jobFor(record: JournalRecord, state: State): Job | undefined {
    if (isAction(record)) return this.#perform(record, state);
    if (record.type === 'question.asked')
      return { step: record.step, answer: () => ({ type: 'message.received', text: 'A scripted answer.' }) };
    if (record.type !== 'approval.requested') return undefined;
    const { step, topic } = record;
    const verdict = () => this.#checked.get(`${step} ${topic}`) ?? this.#nextVerdict(step, topic);
    return {
      step,
      answer: () => ({
        type: 'approval.answered',
        step,
        topic,
        approved: verdict() !== 'reject' && verdict() !== 'fail',
      }),
    };
  }

  #perform(action: RecordOf<Action['type']>, state: State): Job {
    const step = 'step' in action ? action.step : 0;
    const job = (answer: Job['answer']) => ({ step: step || undefined, answer });
    switch (action.type) {
      case 'step.started':
        return this.#agent(action, state.preset);
      case 'checkpoint.started':
        return job(() => ({ type: 'checkpoint.saved', name: String(action.iteration), iteration: action.iteration }));
      case 'baseline.started':
        return { atOnce: true, answer: () => answerBaseline(state, this.#baseline) };
      case 'commit.started': {
        const refuses = this.#replyOfStep.get(step)?.hook_refuses === (action.final ? 'rest' : 'work');
        const refusal = refuses ? 'A scripted hook refuses.' : undefined;
        return { atOnce: true, answer: () => ({ type: 'commit.finished', step, refusal }) };
      }
      case 'publish.started':
        return { atOnce: true, answer: () => ({ type: 'publish.finished' }) };
      case 'diff.started': {
        const parts = this.#parts;
        const review = { title: 'A scripted change', from: '', to: '', files: parts.length, parts, skipped: [] };
        return { atOnce: true, answer: () => ({ type: 'diff.finished', review }) };
      }
      case 'merge.started':
        return job(() => ({
          type: 'merge.finished',
          step,
          conflicts: this.#mergeConflicts(step),
          onto: '',
          merged: '',
        }));
      case 'landing.started': {
        const [conflicts, openTasks] = [this.#conflicts(step, 'landing'), openTasksOf(this.#replyOfStep.get(step))];
        return job(() => ({ type: 'landing.finished', step, conflicts, files: 0, openTasks }));
      }
      case 'gate.started': {
        const { topic } = action;
        return job(() => answerGate(state, step, topic, this.#nextVerdict(step, topic)));
      }
      default:
        return unreachable(action);
    }
  }

  #mergeConflicts(step: number): string[] {
    const merges = (this.#merges.get(step) ?? 0) + 1;
    this.#merges.set(step, merges);
    return merges < (this.#replyOfStep.get(step)?.merges ?? 1) ? [] : this.#conflicts(step, 'merge');
  }

  #conflicts(step: number, stage: ScriptedReply['conflict']): string[] {
    return this.#replyOfStep.get(step)?.conflict === stage ? ['a scripted file'] : [];
  }

  #nextVerdict(step: number, topic: string): GateVerdict {
    const verdict = this.#verdicts.get(topic)?.shift() ?? 'pass';
    this.#checked.set(`${step} ${topic}`, verdict);
    return verdict;
  }

  #agent({ step, hat, topics, choice, at }: RecordOf<'step.started'>, preset: Preset): Job {
    const written = this.#replies.get(hat)?.shift();
    if (written === undefined)
      throw new ScenarioError(
        `${hat} has no reply left for step ${step}, which takes ${topics.join(', ')}. Add one under "replies".`,
      );
    const reply = typeof written === 'string' ? { text: written } : written;
    this.#replyOfStep.set(step, reply);
    const timeout = agentsOf(preset, hat)[choice]?.timeout ?? 0;
    const seconds = reply.hangs ? Number.POSITIVE_INFINITY : (reply.seconds ?? 0);
    const resultAt = (now: number): StepResult =>
      seconds > timeout ? { status: 'failed', error: 'It timed out.' } : resultOf(reply, preset, now);
    return {
      step,
      due: at + Math.min(seconds, timeout) * 1000,
      usage: usageOf(reply),
      answer: (now) => ({ type: 'step.finished', step, usage: usageOf(reply), ...resultAt(now) }),
    };
  }
}

const openTasksOf = ({ open_tasks: open = 0 }: ScriptedReply = {}) =>
  open > 0 ? [count(open, 'scripted task')] : undefined;

function resultOf(scripted: ScriptedReply, { loop }: Preset, now: number): StepResult {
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
  const reply = readScripted(scripted, loop.completionPromise);
  if (reply.overflow) return { status: 'failed', error: `The reply was dropped: ${reply.overflow}.` };
  return { status: 'ok', reply, changed, openTasks: openTasksOf(scripted) };
}
