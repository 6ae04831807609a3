import type { GateSetup } from '../engine/checks/judge-gate.js';
import type { State, Step } from '../engine/state.js';
import { discardsWork } from '../preset/agents.js';
import { findGate } from '../preset/gates.js';
import { getFixedValues } from '../preset/placeholders.js';
import { formatShellCommand } from '../shell/command-line.js';

/** Describes the gate on `topic` for the engine's judge. It runs nothing and reads no file. */
export function buildGateSetup({ preset, verify }: State, step: Step, topic: string): GateSetup {
  const values = getFixedValues(preset, verify);
  const checks = findGate(preset, topic)?.checks ?? [];
  return {
    checks: checks.map((check) => ({ ...check, command: formatShellCommand(check.run, values) })),
    verifyCommand: formatShellCommand('{{ verify }}', values),
    // Once a step is `promising` (it claims that the task is complete), its gate checks the run's working directory,
    // even if the hat's own changes are thrown away.
    isWorkDiscarded: discardsWork(preset, step.hat) && !step.promising,
  };
}
