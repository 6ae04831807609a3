import { existsSync } from 'node:fs';
import { agentsOf, backendId, rolesOf } from '../preset/agents.js';
import { BACKEND_NAMES, type Backend, type Preset } from '../preset/types.js';
import { which } from '../process/which.js';
import { ADAPTERS, adapterOf, programOf } from './registry.js';

export interface Machine {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** The CLIs that `auto` chooses among. */
export function knownAgents() {
  return BACKEND_NAMES.flatMap((name) => {
    const adapter = ADAPTERS[name];
    return adapter.command ? [{ name, command: adapter.command, adapter }] : [];
  });
}

/** The preset with each `auto` replaced by the first CLI that is installed, if there is one. */
export function resolveAuto(preset: Preset, { cwd, env }: Machine): Preset {
  const found = knownAgents().find(({ command }) => which(command, cwd, env));
  if (!found) return preset;
  const resolve = (backends: Backend[]) =>
    backends.map((backend) => (backend.name === 'auto' ? { ...backend, name: found.name } : backend));
  const hats = preset.hats.map((hat) => (hat.backends ? { ...hat, backends: resolve(hat.backends) } : hat));
  return { ...preset, cli: { ...preset.cli, backends: resolve(preset.cli.backends) }, hats };
}

function notInstalled(backend: Backend, where = 'with --backend'): string {
  if (backend.name === 'auto') {
    const choices = knownAgents().map(({ name, adapter }) => `  ${name.padEnd(9)} ${adapter.install}`);
    return ['No agent CLI was found on PATH. Install one, or put a command of your own after "--":', ...choices].join(
      '\n',
    );
  }
  const { install } = adapterOf(backend);
  const fix = install
    ? `Install it (${install}), or choose another ${where}.`
    : 'Check its spelling, and that it is executable. Its arguments go in "args".';
  return `The agent command "${programOf(backend)}" was not found. ${fix}`;
}

/** The system has one error for a missing program, a missing interpreter and a missing folder. */
export function whyNotStarted(
  backend: Backend,
  error: { code?: string; message: string },
  { cwd, env }: Machine,
): string {
  const program = programOf(backend);
  if (error.code !== 'ENOENT') return `${program} could not start (${error.message}).`;
  if (!existsSync(cwd)) return `${program} could not start, because the folder ${cwd} is gone. Restore it.`;
  const path = which(program, cwd, env);
  if (!path) return notInstalled(backend);
  return `${program} could not start, because the interpreter that ${path} names in its first line is missing.`;
}

const specsOf = (preset: Preset) => rolesOf(preset).flatMap((role) => agentsOf(preset, role));

/** What to tell the user about each agent that the preset names and the machine lacks. */
export function missingAgents(preset: Preset, { cwd, env }: Machine): string[] {
  const backends = new Map(specsOf(preset).map((spec) => [backendId(spec), spec]));
  // --backend leaves a hat's own backend as it is.
  const whereNamed = ({ name }: Backend) => {
    const hat = preset.hats.find((hat) => hat.backends?.some((own) => own.name === name));
    return hat && `under hats.${hat.key}.backend`;
  };
  return [...backends.values()]
    .filter((spec) => spec.name === 'auto' || !which(programOf(spec), cwd, env))
    .map((spec) => notInstalled(spec, whereNamed(spec)));
}

/** Settings that a backend cannot honour. */
export function unsupportedSettings(preset: Preset): string[] {
  const warnings = specsOf(preset).flatMap((spec) => {
    if (spec.name === 'auto') return [];
    const { reportsCost, ignoresModel, enforces } = adapterOf(spec);
    return [
      preset.loop.maxCostUsd !== undefined &&
        !reportsCost &&
        `The ${spec.name} backend reports no cost, so max_cost_usd does not count its steps. Bound them with max_iterations.`,
      spec.model !== undefined &&
        ignoresModel === true &&
        `The ${spec.name} backend is not told of the model "${spec.model}". Choose the model through "args".`,
      spec.disallowedTools.length > 0 &&
        !enforces?.disallowedTools &&
        `The ${spec.name} backend cannot enforce disallowed_tools. Use "permissions: read-only".`,
      spec.permissions === 'read-only' &&
        !enforces?.permissions &&
        `hats cannot hold the ${spec.name} backend to read-only. It will name any file that such a step changes.`,
    ];
  });
  return [...new Set(warnings.filter((warning) => warning !== false))];
}
