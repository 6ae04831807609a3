// Converts a preset file's data, which has passed the schema, into a `Preset` with every default filled in.
import { omitUndefined } from '../../base/json.js';
import { MAX_OUTAGE_SECONDS } from '../agents.js';
import { BACKEND_NAMES } from '../backend-names.js';
import { addChecks, COMMAND_TIMEOUT, MAX_ATTEMPTS } from '../gates.js';
import type { Descriptions } from '../ralph/translate.js';
import { MAX_PARTS } from '../review.js';
import { TASK_START } from '../topics.js';
import type {
  BackendSettings,
  Gate,
  Hat,
  LoopSettings,
  Preset,
  PresetCommand,
  ScratchpadSettings,
  StepSettings,
} from '../types.js';
import type { BackendFile, CommandsFile, HatFile, PresetFile, ScratchpadFile } from './file-shape.js';

export type AgentFile = Omit<Exclude<BackendFile, string>, 'backend'>;

export function resolvePreset(data: PresetFile, file: string, descriptions: Descriptions): Preset {
  const { cli = {}, core = {}, notify } = data;
  const loop = resolveLoop(data.event_loop ?? {});
  const scratchpad = resolveScratchpad(core.scratchpad, '.agent/scratchpad.md');
  const backends = resolveCliBackends(cli);
  return {
    file,
    loop,
    cli: { ...resolveSettings(cli), backends },
    core: {
      scratchpad,
      specsDir: core.specs_dir ?? './specs/',
      guardrails: core.guardrails ?? [],
      protect: core.protect,
      memory: core.memory,
      worktree: { link: [], copy: ['node_modules'], ...core.worktree },
    },
    hats: Object.entries(data.hats ?? {}).map(([key, hat]) => ({
      ...resolveHat(key, hat, scratchpad.path, backends[0]?.name),
      description: descriptions.get(key),
    })),
    gates: resolveGates(data, loop.completionPromise),
    commands: resolveCommands(data.commands),
    args: Object.entries(data.args ?? {}).map(([name, value]) => ({ name, value: value ?? undefined })),
    sandbox: data.sandbox === true ? {} : data.sandbox || undefined,
    notify: notify && { timeout: 10, ...notify },
  };
}

function resolveLoop(loop: NonNullable<PresetFile['event_loop']>): LoopSettings {
  return {
    promptFile: loop.prompt_file ?? (loop.prompt === undefined ? 'PROMPT.md' : undefined),
    prompt: loop.prompt,
    completionPromise: loop.completion_promise?.trim() ?? 'LOOP_COMPLETE',
    cancellationPromise: loop.cancellation_promise ?? 'loop.cancel',
    startingEvent: loop.starting_event ?? TASK_START,
    requiredEvents: loop.required_events ?? [],
    enforceHatScope: loop.enforce_hat_scope ?? true,
    maxIterations: loop.max_iterations ?? 100,
    maxRuntimeSeconds: loop.max_runtime_seconds ?? 14_400,
    maxCostUsd: loop.max_cost_usd,
    maxTotalTokens: loop.max_total_tokens,
    maxOutageSeconds: loop.max_outage_seconds ?? MAX_OUTAGE_SECONDS,
    maxConsecutiveFailures: loop.max_consecutive_failures ?? 5,
    maxStalledSteps: loop.max_stalled_steps ?? 5,
    retryDelaySeconds: loop.retry_delay_seconds ?? 2,
    cooldownDelaySeconds: loop.cooldown_delay_seconds ?? 0,
    checkpointInterval: loop.checkpoint_interval ?? 5,
    maxParallel: loop.max_parallel ?? 4,
    maxParts: loop.max_parts ?? MAX_PARTS,
    baseline: loop.baseline ?? false,
    evidence: loop.evidence,
    testFiles: loop.test_files,
    testReport: loop.test_report,
    verify: loop.verify,
  };
}

function resolveHat(key: string, hat: HatFile, scratchpadPath: string, cliName?: string): Hat {
  return {
    key,
    name: hat.name ?? key,
    triggers: hat.triggers ?? [],
    publishes: hat.publishes ?? [],
    defaultPublishes: hat.default_publishes,
    instructions: hat.instructions ?? '',
    backends: hat.backend?.map((backend) => resolveBackend(backend, cliName)),
    model: hat.model,
    args: hat.args ?? [],
    ...resolveSettings(hat),
    maxActivations: hat.max_activations,
    concurrency: hat.concurrency ?? 1,
    discard: hat.discard,
    diff: hat.diff,
    aggregate: hat.aggregate && { timeout: hat.aggregate.timeout },
    commands: resolveCommands(hat.commands),
    scratchpad: hat.scratchpad ? resolveScratchpad(hat.scratchpad, scratchpadPath) : undefined,
    disallowedTools: hat.disallowed_tools ?? [],
  };
}

function resolveSettings(agent: AgentFile): StepSettings {
  const { permissions, timeout, idle_timeout: idleTimeout, limit_patterns: limitPatterns, network } = agent;
  return omitUndefined({ permissions, timeout, idleTimeout, limitPatterns, network });
}

/** Returns the backend's name as the file gives it, or as its other keys imply. It may not be a known backend. */
export function readBackendName(backend: BackendFile, fallback = 'auto'): string {
  if (typeof backend === 'string') return backend.trim().toLowerCase();
  return readBackendName(backend.backend ?? (backend.command ? 'custom' : fallback));
}

export const BACKEND_CHOICES: readonly BackendSettings['name'][] = ['auto', ...BACKEND_NAMES];
export const isBackendName = (name: string): name is BackendSettings['name'] =>
  BACKEND_CHOICES.some((known) => known === name);
export const takesCommand = (name: string) => name === 'custom' || name === 'acp';

/** `fallback` is the backend's name if the file gives only its settings. */
function resolveBackend(backend: BackendFile, fallback?: string): BackendSettings {
  const agent = typeof backend === 'string' ? {} : backend;
  // An unknown name is reported later, by the rule in rules/backend.ts.
  const name = BACKEND_NAMES.find((known) => known === readBackendName(backend, fallback)) ?? 'auto';
  const commandSettings = takesCommand(name)
    ? { command: agent.command, promptMode: agent.prompt_mode, promptFlag: agent.prompt_flag }
    : {};
  const mcp = agent.mcp?.map(({ name, command = '', args = [] }) => ({ name, command, args }));
  const apiSettings = { baseUrl: agent.base_url, maxTurns: agent.max_turns, contextWindow: agent.context_window, mcp };
  const price = agent.price && { input: 0, output: 0, ...agent.price };
  return {
    name,
    args: agent.args ?? [],
    ...omitUndefined({ model: agent.model, price, ...commandSettings, ...apiSettings }),
    ...resolveSettings(agent),
  };
}

/**
 * `cli.backend` may be a list of fallbacks. The `model`, `price` and `args` of `cli` then apply only to the first
 * backend, while `command` and the API's settings apply to each backend that can use them.
 */
function resolveCliBackends(cli: NonNullable<PresetFile['cli']>): BackendSettings[] {
  const {
    backend = [cli.command ? 'custom' : 'auto'],
    model,
    price,
    args = [],
    command,
    prompt_mode,
    prompt_flag,
  } = cli;
  return backend.map((entry, index) => {
    const listed = { ...(typeof entry === 'string' ? {} : entry), backend: readBackendName(entry) };
    const { base_url, max_turns, context_window, mcp } = cli;
    const mayUseApi = listed.backend === 'api' || listed.backend === 'auto';
    const apiSettings = mayUseApi ? { base_url, max_turns, context_window, mcp } : {};
    const shared = listed.command ? {} : { command, prompt_mode, prompt_flag, ...apiSettings };
    return resolveBackend(
      index === 0
        ? { model, price, ...shared, ...listed, args: [...(listed.args ?? []), ...args] }
        : { ...shared, ...listed },
    );
  });
}

function resolveScratchpad(scratchpad: ScratchpadFile | undefined, path: string): ScratchpadSettings {
  return { enabled: true, path, ...(typeof scratchpad === 'string' ? { path: scratchpad } : scratchpad) };
}

function resolveCommands(commands: CommandsFile = []): PresetCommand[] {
  return commands.map(({ name = '', run = '', timeout = COMMAND_TIMEOUT }) => ({ name, run, timeout }));
}

/**
 * The `backpressure` gates of ralph-orchestrator, another tool, become checks on `build.done` and on the completion
 * promise.
 */
function resolveGates({ gates = {}, backpressure }: PresetFile, completionPromise: string): Gate[] {
  const declared = Object.entries(gates).map(([topic, gate]) => ({
    topic,
    checks: (gate.run ?? []).map((run) => ({
      run,
      expect: gate.expect ?? 'pass',
      timeout: gate.timeout ?? COMMAND_TIMEOUT,
      retries: gate.retries || undefined,
    })),
    approve: gate.approve === 'human',
    maxAttempts: gate.max_attempts ?? MAX_ATTEMPTS,
    onFail: gate.on_fail,
  }));
  const checks = (backpressure?.gates ?? []).map(({ name, command = '', on_fail }) => ({
    run: command,
    expect: 'pass' as const,
    timeout: COMMAND_TIMEOUT,
    hint: [name, on_fail].filter(Boolean).join(': ') || undefined,
  }));
  return addChecks(addChecks(declared, 'build.done', checks), completionPromise, checks);
}
