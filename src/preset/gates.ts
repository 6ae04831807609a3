// A gate guards a topic: its commands must pass, or a person must approve, before an event on that topic is published.
import type { Check, Gate, Preset } from './types.js';

/** The default timeout of a shell command, in seconds. */
export const COMMAND_TIMEOUT = 600;
/** How many times a gate refuses the same work, by default, before it gives up. */
export const MAX_ATTEMPTS = 3;

/** Whether a command is just `{{ verify }}`, the placeholder for the project's check, such as its test command. */
export const isOnlyVerify = (command: string) => /^\{\{[ \t]*verify[ \t]*\}\}$/.test(command.trim());

/** Returns `gates` with the checks added to the gate on `topic`, which is created if there is none. */
export function addChecks(gates: Gate[], topic: string, checks: Check[]): Gate[] {
  const gate = gates.find((other) => other.topic === topic);
  if (checks.length === 0) return gates;
  if (!gate) return [...gates, { topic, checks, approve: false, maxAttempts: MAX_ATTEMPTS }];
  return gates.map((other) => (other === gate ? { ...gate, checks: [...gate.checks, ...checks] } : other));
}

/**
 * Returns the preset's gates. `verify` and `protect` each imply one on the completion promise, which is the word with
 * which an agent says that the task is done.
 */
export function listGates({ gates, loop, core }: Preset): Gate[] {
  const { verify, completionPromise: topic } = loop;
  const promiseGate = gates.find((gate) => gate.topic === topic);
  const isVerify = ({ run, expect }: Check) => expect === 'pass' && isOnlyVerify(run);
  if (verify && !promiseGate?.checks.some(isVerify))
    return addChecks(gates, topic, [{ run: '{{ verify }}', expect: 'pass', timeout: COMMAND_TIMEOUT }]);
  if (promiseGate || !core.protect?.length) return gates;
  // Every gate checks the protected files, so this one needs no command.
  return [...gates, { topic, checks: [], approve: false, maxAttempts: MAX_ATTEMPTS }];
}

const gatesByTopic = new WeakMap<Preset, Map<string, Gate>>();

export function findGate(preset: Preset, topic: string): Gate | undefined {
  const byTopic = gatesByTopic.get(preset) ?? new Map(listGates(preset).map((gate) => [gate.topic, gate]));
  gatesByTopic.set(preset, byTopic);
  return byTopic.get(topic);
}
