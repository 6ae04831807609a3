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

/** The preset's gates, and the one that `verify` or `protect` puts on the promise. */
export function gatesOf({ gates, loop, core }: Preset): Gate[] {
  const { verify, completionPromise: topic } = loop;
  const own = gates.find((gate) => gate.topic === topic);
  const isVerify = ({ run, expect }: Check) => expect === 'pass' && isOnlyVerify(run);
  if (verify && !own?.checks.some(isVerify))
    return withChecks(gates, topic, [{ run: '{{ verify }}', expect: 'pass', timeout: COMMAND_TIMEOUT }]);
  return own || !core.protect?.length
    ? gates
    : [...gates, { topic, checks: [], approve: false, maxAttempts: MAX_ATTEMPTS }];
}

const gatesByTopic = new WeakMap<Preset, Map<string, Gate>>();

export function gateOn(preset: Preset, topic: string): Gate | undefined {
  const byTopic = gatesByTopic.get(preset) ?? new Map(gatesOf(preset).map((gate) => [gate.topic, gate]));
  gatesByTopic.set(preset, byTopic);
  return byTopic.get(topic);
}
