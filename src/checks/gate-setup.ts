import type { GateSetup } from '../engine/checks/judge-gate.js';
import type { State, Step } from '../engine/state.js';
import { discards } from '../preset/agents.js';
import { gateOn } from '../preset/gates.js';
import { fixedValues } from '../preset/placeholders.js';
import { shownCommand } from '../shell/command-line.js';

/** Describes the gate on `topic` for the engine's judge. It runs nothing and reads no file. */
export function buildGateSetup({ preset, verify }: State, step: Step, topic: string): GateSetup {
  const values = fixedValues(preset, verify);
  const checks = gateOn(preset, topic)?.checks ?? [];
  return {
    checks: checks.map((check) => ({ ...check, command: shownCommand(check.run, values) })),
    verifyCommand: shownCommand('{{ verify }}', values),
    // The gate on the completion promise checks the run's own files, whichever hat made the promise.
    isWorkDiscarded: discards(preset, step.hat) && !step.promising,
  };
}
