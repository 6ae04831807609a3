import type { Check, Gate, Preset } from './types.js';

export const COMMAND_TIMEOUT = 600;
export const MAX_ATTEMPTS = 3;

/** `gates` with more checks on `topic`, which gets a gate if it has none. */
export function withChecks(gates: Gate[], topic: string, checks: Check[]): Gate[] {
  const gate = gates.find((other) => other.topic === topic);
  if (checks.length === 0) return gates;
  if (!gate) return [...gates, { topic, checks, approve: false, maxAttempts: MAX_ATTEMPTS }];
  return gates.map((other) => (other === gate ? { ...gate, checks: [...gate.checks, ...checks] } : other));
}

/** The preset's gates, and the one that `verify` puts on the promise. */
export function gatesOf({ gates, loop }: Preset): Gate[] {
  const { verify, completionPromise } = loop;
  const isVerify = ({ run }: Check) => /^\s*\{\{\s*verify\s*\}\}\s*$/.test(run);
  if (!verify || gates.some(({ topic, checks }) => topic === completionPromise && checks.some(isVerify))) return gates;
  return withChecks(gates, completionPromise, [{ run: '{{ verify }}', expect: 'pass', timeout: COMMAND_TIMEOUT }]);
}

export function gateOn(preset: Preset, topic: string): Gate | undefined {
  return gatesOf(preset).find((gate) => gate.topic === topic);
}
