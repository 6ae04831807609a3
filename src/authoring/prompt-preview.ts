// Builds the prompt that a hat would receive, without starting a run or any of the preset's commands.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { HatsError, tryOrWarn } from '../base/errors.js';
import { readIfPresent } from '../base/files.js';
import { findNearMiss } from '../base/near-miss.js';
import { hasSameBytes } from '../base/same-bytes.js';
import { formatShortList } from '../base/text.js';
import { beginRun } from '../engine/engine.js';
import { fold } from '../engine/fold.js';
import { route } from '../engine/router.js';
import { SYSTEM } from '../engine/state.js';
import { getScratchpadPath, readScratchpad, readScratchpadBytes } from '../memory/scratchpad.js';
import { listRoles } from '../preset/agents.js';
import { applyOverrides, checkOverrides, type Overrides } from '../preset/overrides.js';
import { getFixedValues, listPlaceholders } from '../preset/placeholders.js';
import { findHat } from '../preset/routing.js';
import { COORDINATOR, isTopic, matchesTopic, TASK_RESUME } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import { buildPrompt, type PromptParts } from '../protocol/prompt.js';
import { fillChangesPlaceholder, fillDiffPlaceholder } from '../review/diff-placeholders.js';
import type { RunClient } from '../run/index.js';
import {
  checkPlaceholders,
  findTask,
  findVerify,
  getScratchpadCopyName,
  listRuns,
  NoTaskError,
  RunFolder,
  type TaskOptions,
} from '../run/index.js';
import { formatShellCommand } from '../shell/command-line.js';
import { buildFlowGraph, START } from './flow-graph.js';
import { withDiffs } from './review-preview.js';

export interface PreviewOptions extends TaskOptions, Overrides {
  cwd: string;
  /** The topic of the event that triggers the step. The default is the first topic that leads to the hat. */
  topic?: string;
  payload?: string;
  /** Called for each thing that a real run would require, but that the preview can do without. */
  warn(text: string): void;
}

/** The prompt that a hat would get in a run started now. A note in brackets stands for each command's output. */
export async function previewPrompt(originalPreset: Preset, hat: string, options: PreviewOptions): Promise<string> {
  const { cwd, warn } = options;
  const preset = applyOverrides(originalPreset, checkOverrides(options));
  const role = resolveRole(preset, hat);
  const task = tryOrWarn(NoTaskError, warn, () => findTask(preset, options, cwd).task) ?? '[the task]';
  tryOrWarn(HatsError, warn, () => checkPlaceholders(preset, task));
  const verifyCommand = tryOrWarn(HatsError, warn, () => findVerify(preset, task, cwd));

  // No run exists, so paths in the prompt show the word RUN in place of a run's id.
  const folder = new RunFolder(cwd, 'RUN');
  const { instructions = '', commands = [] } = findHat(preset, role) ?? {};
  const values = getFixedValues(preset, verifyCommand);
  for (const { name, run } of [...preset.commands, ...commands])
    values.set(`commands.${name}`, `[the output of: ${formatShellCommand(run, values)}]`);
  const usedPlaceholders = new Set([task, instructions, ...preset.core.guardrails].flatMap(listPlaceholders));
  if (usedPlaceholders.has('diff') || usedPlaceholders.has('changes')) {
    await withDiffs({ preset, task, cwd, warn }, async (context, tempFolder) => {
      const diff = usedPlaceholders.has('diff') ? await fillDiffPlaceholder(context, role) : '';
      values
        .set('diff', diff.replaceAll(tempFolder, folder.file('diffs')))
        .set('changes', await fillChangesPlaceholder(context));
    });
  }

  const path = getScratchpadPath(preset, role);
  return buildPrompt({
    preset,
    role,
    task,
    values,
    hasSpecs: existsSync(resolve(cwd, preset.core.specsDir)),
    scratchpad: path === undefined ? undefined : { path, text: readInitialScratchpad(cwd, path) },
    ...simulateEvents(preset, role, task, options),
    messages: [],
    remarks: [],
    saveLongText: (name) => folder.stepFile(1, name),
  });
}

function resolveRole(preset: Preset, requestedName: string): string {
  const roles = listRoles(preset);
  // The coordinator's role is `@coordinator`, which the user may type without the `@`.
  const role = [requestedName, `@${requestedName}`].find((name) => roles.includes(name));
  if (role) return role;
  const suggestion = findNearMiss(requestedName, roles);
  const fix = suggestion ? `Did you mean "${suggestion}"?` : `It has: ${formatShortList(roles, 20)}.`;
  throw new HatsError(`${preset.file} has no hat "${requestedName}". ${fix}`);
}

/** Queues the event in the engine, so that it reads as it would in a run. */
function simulateEvents(
  preset: Preset,
  role: string,
  task: string,
  { topic: requestedTopic, payload }: PreviewOptions,
): Pick<PromptParts, 'events' | 'recent'> {
  if (requestedTopic !== undefined && !isTopic(requestedTopic))
    throw new HatsError(`"${requestedTopic}" is not a topic. Write words joined by dots, such as build.done.`);
  const incomingEdges = buildFlowGraph(preset).edges.filter(({ to, kind }) => to === role && kind !== 'question');
  const edge = incomingEdges.find(({ topic }) => requestedTopic === undefined || matchesTopic(topic, requestedTopic));
  const triggers = findHat(preset, role)?.triggers ?? [];
  const hasMatchingTrigger = triggers.some((trigger) => matchesTopic(trigger, requestedTopic ?? trigger));
  if (!edge && role !== COORDINATOR && !hasMatchingTrigger)
    throw new HatsError(`${role} is not triggered by ${requestedTopic}. Its triggers are: ${triggers.join(', ')}.`);

  const { state } = beginRun({ run: 'RUN', preset, overrides: {}, task, git: true }, 0);
  // Beginning the run has already queued the starting event. Any other event is queued here.
  if (edge?.from !== START || payload !== undefined) {
    const topic = requestedTopic ?? edge?.topic ?? TASK_RESUME;
    const isPublishedByRole = edge?.kind === 'event' && edge.from !== START && topic !== TASK_RESUME;
    const from = isPublishedByRole ? edge.from : SYSTEM;
    const event = { topic, payload: payload ?? `[the payload of ${topic}]`, from, target: role };
    for (const entry of route(state, [event])) fold(state, { ...entry, at: 0 });
  }
  return { events: [...state.flow.queue.values()].slice(-1), recent: state.flow.recent };
}

/** A new run archives a scratchpad left by an earlier run, but keeps one that the user wrote or edited. */
function readInitialScratchpad(cwd: string, path: string): string {
  const currentBytes = readScratchpadBytes(resolve(cwd, path));
  const isLeftByRun = ({ folder }: RunClient) =>
    hasSameBytes(currentBytes, readIfPresent(folder.file(getScratchpadCopyName(path))));
  return listRuns(cwd).some(isLeftByRun) ? '' : readScratchpad(cwd, path);
}
