import type { Check, Gate, Preset } from './types.js';

export const COMMAND_TIMEOUT = 600;
export const MAX_ATTEMPTS = 3;

export const isOnlyVerify = (command: string) => /^\{\{[ \t]*verify[ \t]*\}\}$/.test(command.trim());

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
  const isVerify = ({ run, expect }: Check) => expect === 'pass' && isOnlyVerify(run);
  if (!verify || gates.some(({ topic, checks }) => topic === completionPromise && checks.some(isVerify))) return gates;
  return withChecks(gates, completionPromise, [{ run: '{{ verify }}', expect: 'pass', timeout: COMMAND_TIMEOUT }]);
}

const gatesByTopic = new WeakMap<Preset, Map<string, Gate>>();

export function gateOn(preset: Preset, topic: string): Gate | undefined {
  const byTopic = gatesByTopic.get(preset) ?? new Map(gatesOf(preset).map((gate) => [gate.topic, gate]));
  gatesByTopic.set(preset, byTopic);
  return byTopic.get(topic);
}
