// Questions about how a preset reviews changes: who is shown the diff, and in what form.
import { changesFiles, discardsWork } from './agents.js';
import { findGate } from './gates.js';
import { listPlaceholders } from './placeholders.js';
import { findHat } from './routing.js';
import { COORDINATOR } from './topics.js';
import type { Preset } from './types.js';

/** The default of `max_parts`: the most parts that a large change is split into for review. */
export const MAX_PARTS = 40;

const hasDiff = (text = '') => listPlaceholders(text).includes('diff');

/** Whether the role reviews a large change in parts, with one step for each part. */
export const takesParts = (preset: Preset, role: string) => findHat(preset, role)?.diff === 'parts';

/** Whether a run of this task shows `{{ diff }}` to any role. */
export function showsDiff({ core, hats }: Preset, task: string | undefined): boolean {
  return [task, ...core.guardrails, ...hats.map(({ instructions }) => instructions)].some(hasDiff);
}

/**
 * Whether no hat can change the project's files. A run of such a preset reviews the changes that existed when it began.
 */
export function onlyReads(preset: Preset): boolean {
  const roles = preset.hats.length > 0 ? preset.hats.map(({ key }) => key) : [COORDINATOR];
  return !roles.some((role) => changesFiles(preset, role));
}

/**
 * Returns a task that shows the diff, as `--base` requires. If the preset's own prompt shows it, that prompt is kept
 * and the user's task is added as the review's focus.
 */
export function includeDiffInTask(preset: Preset, task: string): string {
  const { prompt } = preset.loop;
  if (showsDiff(preset, task)) return task;
  return hasDiff(prompt) ? `${prompt?.trim()}\n\n### The user’s focus\n${task}` : `${task}\n\n{{ diff }}`;
}

/**
 * Whether the role gets only the list of changed files. A hat with `{{ diff }}` in its own instructions gets the whole
 * diff.
 */
export function wantsList(preset: Preset, role: string): boolean {
  const hat = findHat(preset, role);
  return hat?.diff === 'list' && !hasDiff(hat.instructions);
}

/** Whether the role's tests can prove a finding: its work is thrown away, after a check that must fail. */
export function provesFindings(preset: Preset, role: string): boolean {
  const mustFail = (topic: string) => findGate(preset, topic)?.checks.some(({ expect }) => expect === 'fail');
  return discardsWork(preset, role) && (findHat(preset, role)?.publishes.some(mustFail) ?? false);
}
