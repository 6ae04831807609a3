import { isAbsolute } from 'node:path';
import type { BackendSettings, Preset } from '../../preset/types.js';

/**
 * Returns the preset to use when checking that a job's agents are installed. An agent such as ./agent.sh was checked when
 * the job was added and comes with the job's commit, so it does not matter whether the checkout's current branch has it.
 */
export function assumeCommittedAgents(preset: Preset): Preset {
  const isRelativePath = (command = '') => command.includes('/') && !isAbsolute(command);
  // Node's own path stands in for such a command, because it is sure to exist.
  const assumeInstalled = (backends: BackendSettings[]) =>
    backends.map((backend) => (isRelativePath(backend.command) ? { ...backend, command: process.execPath } : backend));
  const hats = preset.hats.map((hat) => ({ ...hat, backends: hat.backends && assumeInstalled(hat.backends) }));
  return { ...preset, cli: { ...preset.cli, backends: assumeInstalled(preset.cli.backends) }, hats };
}
