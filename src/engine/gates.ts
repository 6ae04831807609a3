import { paragraphs } from '../base/text.js';
import { gateOn } from '../preset/gates.js';
import type { Gate, Preset } from '../preset/types.js';
import type { Action, Decision } from './records.js';
import type { Step } from './state.js';

export interface Refusal {
  gate: Gate;
  /** What the agent is told. */
  text: string;
  byPerson: boolean;
}

/** What the gate on `topic` has yet to ask of this step: its commands first, then a person. */
export function nextAtGate(
  preset: Preset,
  step: Step,
  topic: string,
  payload: () => string,
): Action | Decision | undefined {
  const gate = gateOn(preset, topic);
  const checked = step.checks.get(topic);
  if (!gate || checked?.passed === false) return undefined;
  if ((gate.checks.length > 0 || preset.core.protect?.length) && !checked)
    return { type: 'gate.started', step: step.step, topic };
  if (!gate.approve || step.approvals.has(topic)) return undefined;
  return { type: 'approval.requested', step: step.step, topic, payload: payload() };
}

export function refusalOf(preset: Preset, step: Step, topic: string): Refusal | undefined {
  const gate = gateOn(preset, topic);
  const verdict = [step.checks.get(topic), step.approvals.get(topic)].find((found) => found?.passed === false);
  if (!gate || !verdict) return undefined;
  const byPerson = verdict.byPerson ?? false;
  const lead = byPerson ? `The user rejected ${topic}.` : `${topic} was refused, because its check did not pass.`;
  return { gate, byPerson, text: paragraphs(lead, verdict.report) };
}
