import { changesFiles, discards } from './agents.js';
import { gateOn } from './gates.js';
import { placeholdersIn } from './placeholders.js';
import { hatByKey } from './routing.js';
import { COORDINATOR } from './topics.js';
import type { Preset } from './types.js';

export const MAX_PARTS = 40;

const hasDiff = (text = '') => placeholdersIn(text).includes('diff');

export const takesParts = (preset: Preset, role: string) => hatByKey(preset, role)?.diff === 'parts';

/** Whether a run of this task shows `{{ diff }}` to any role. */
export function showsDiff({ core, hats }: Preset, task: string | undefined): boolean {
  return [task, ...core.guardrails, ...hats.map(({ instructions }) => instructions)].some(hasDiff);
}

/** A preset whose hats change nothing reviews what was there when it began. */
export function onlyReads(preset: Preset): boolean {
  const roles = preset.hats.length > 0 ? preset.hats.map(({ key }) => key) : [COORDINATOR];
  return !roles.some((role) => changesFiles(preset, role));
}

/** With `--base` the changes are always shown, and the user's own words become a focus. */
export function withDiff(preset: Preset, task: string): string {
  const { prompt } = preset.loop;
  if (showsDiff(preset, task)) return task;
  return hasDiff(prompt) ? `${prompt?.trim()}\n\n### The user’s focus\n${task}` : `${task}\n\n{{ diff }}`;
}

/** `list` is for the task's placeholder. A hat that asks for the diff in its own instructions gets it. */
export function wantsList(preset: Preset, role: string): boolean {
  const hat = hatByKey(preset, role);
  return hat?.diff === 'list' && !hasDiff(hat.instructions);
}

/** Whether the role's tests can prove a finding: its work is thrown away, after a check that must fail. */
export function proves(preset: Preset, role: string): boolean {
  const mustFail = (topic: string) => gateOn(preset, topic)?.checks.some(({ expect }) => expect === 'fail');
  return discards(preset, role) && (hatByKey(preset, role)?.publishes.some(mustFail) ?? false);
}
