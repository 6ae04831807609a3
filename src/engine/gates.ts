// Takes a step through the gate on one topic. checks/judge-gate.ts decides whether the gate's commands pass.

import { joinParagraphs } from '../base/text.js';
import { findGate } from '../preset/gates.js';
import type { Gate, Preset } from '../preset/types.js';
import type { Action, Decision } from './records.js';
import type { Step } from './state.js';

export interface GateRefusal {
  gate: Gate;
  /** What the agent is told. */
  text: string;
  byPerson: boolean;
}

/** Returns what the gate on `topic` still needs from this step: first its commands, and then a person's approval. */
export function advanceGate(
  preset: Preset,
  step: Step,
  topic: string,
  getPayload: () => string,
): Action | Decision | undefined {
  const gate = findGate(preset, topic);
  const commandDecision = step.checks.get(topic);
  if (!gate || commandDecision?.passed === false) return undefined;
  // Every gate also checks the protected files, so it must run for them even if it has no command.
  if ((gate.checks.length > 0 || preset.core.protect?.length) && !commandDecision)
    return { type: 'gate.started', step: step.step, topic };
  if (!gate.approve || step.approvals.has(topic)) return undefined;
  return { type: 'approval.requested', step: step.step, topic, payload: getPayload() };
}

/** Returns the gate's refusal of this step, or undefined if it has not refused. */
export function findGateRefusal(preset: Preset, step: Step, topic: string): GateRefusal | undefined {
  const gate = findGate(preset, topic);
  const verdict = [step.checks.get(topic), step.approvals.get(topic)].find((decision) => decision?.passed === false);
  if (!gate || !verdict) return undefined;
  const byPerson = verdict.byPerson ?? false;
  const lead = byPerson ? `The user rejected ${topic}.` : `${topic} was refused, because its check did not pass.`;
  return { gate, byPerson, text: joinParagraphs(lead, verdict.report) };
}
