// Converts a loaded preset back to the keys of a preset file, so that a recorded scenario can contain its preset.

import { isReadOnly, listAgents } from '../../preset/agents.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { Gate, Hat, Preset } from '../../preset/types.js';
import { listPromptPlaceholders } from './script-evidence.js';

export type InlinePreset = ReturnType<typeof inlinePreset>;

/**
 * Keeps only the settings that decide a run's path or its verdict. It leaves out instructions, the arguments of agents,
 * and `test_files`, because a scenario has no files to classify.
 */
export function inlinePreset(preset: Preset) {
  const { loop, hats, gates } = preset;
  return {
    event_loop: {
      completion_promise: loop.completionPromise,
      cancellation_promise: loop.cancellationPromise,
      starting_event: loop.startingEvent,
      required_events: loop.requiredEvents,
      enforce_hat_scope: loop.enforceHatScope,
      max_iterations: loop.maxIterations,
      max_runtime_seconds: loop.maxRuntimeSeconds,
      max_cost_usd: loop.maxCostUsd,
      max_total_tokens: loop.maxTotalTokens,
      max_outage_seconds: loop.maxOutageSeconds,
      max_consecutive_failures: loop.maxConsecutiveFailures,
      max_stalled_steps: loop.maxStalledSteps,
      retry_delay_seconds: loop.retryDelaySeconds,
      cooldown_delay_seconds: loop.cooldownDelaySeconds,
      checkpoint_interval: loop.checkpointInterval,
      max_parallel: loop.maxParallel,
      baseline: loop.baseline || undefined,
      evidence: loop.evidence,
      verify: loop.verify,
    },
    core: preset.core.protect && { protect: preset.core.protect },
    cli: inlineAgent(preset, COORDINATOR),
    hats: Object.fromEntries(hats.map((hat) => [hat.key, inlineHat(preset, hat)])),
    gates: gates.length > 0 ? Object.fromEntries(gates.map((gate) => [gate.topic, inlineGate(gate)])) : undefined,
  };
}

/** The backends decide which hats share a usage limit, and the permissions whether a step may run beside others. */
function inlineAgent(preset: Preset, role: string) {
  return {
    backend: listAgents(preset, role).map(({ name, command }) => (command ? { backend: name, command } : name)),
    permissions: isReadOnly(preset, role) ? 'read-only' : 'edit',
  };
}

function inlineHat(preset: Preset, hat: Hat) {
  return {
    name: hat.name,
    triggers: hat.triggers,
    publishes: hat.publishes,
    default_publishes: hat.defaultPublishes,
    ...inlineAgent(preset, hat.key),
    max_activations: hat.maxActivations,
    concurrency: hat.concurrency > 1 ? hat.concurrency : undefined,
    discard: hat.discard,
    // `parts` gives the hat one step for each part of a change. Any other value only changes the text of its prompt.
    diff: hat.diff === 'parts' ? hat.diff : undefined,
    aggregate: hat.aggregate && { mode: 'wait_for_all', timeout: hat.aggregate.timeout },
    instructions: inlineInstructions(preset, hat),
  };
}

/** Keeps the placeholders that make a hat a reviewer, because they decide when evidence is collected. */
function inlineInstructions(preset: Preset, { key }: Hat): string {
  const placeholders = listPromptPlaceholders(preset, key);
  const kept = ['changes', 'diff'].filter((name) => placeholders.includes(name));
  return ['Not recorded.', ...kept.map((name) => `{{ ${name} }}`)].join(' ');
}

function inlineGate({ checks, approve, maxAttempts, onFail }: Gate) {
  return {
    run: checks.length > 0 ? checks.map(({ run }) => run) : undefined,
    // A preset file has one `expect` for all of a gate's commands.
    expect: checks[0]?.expect === 'fail' ? 'fail' : undefined,
    approve: approve ? 'human' : undefined,
    max_attempts: maxAttempts,
    on_fail: onFail,
  };
}
