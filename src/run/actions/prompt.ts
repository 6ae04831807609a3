// Gathers what a step's prompt needs from files, git and commands. protocol/prompt.ts then lays out the text.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { explainError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { joinParagraphs, toOneLine } from '../../base/text.js';
import { buildCheckNotes } from '../../checks/prompt-notes.js';
import { listNeededReports } from '../../engine/ids.js';
import { getStepEvents, type State, type Step } from '../../engine/state.js';
import { getScratchpadPath, readScratchpad } from '../../memory/scratchpad.js';
import { changesFiles, discardsWork, isReadOnly } from '../../preset/agents.js';
import { getFixedValues, listPlaceholders } from '../../preset/placeholders.js';
import { findHat } from '../../preset/routing.js';
import { COORDINATOR } from '../../preset/topics.js';
import { describeExit } from '../../process/supervisor.js';
import { buildPrompt } from '../../protocol/prompt.js';
import { describeHowToPromise } from '../../protocol/roles.js';
import { addDiffToTask, fillChangesPlaceholder, fillDiffPlaceholder } from '../../review/diff-placeholders.js';
import { redirectToPresetCopies } from '../store/own-files.js';
import { readTask } from '../workspace/read-task.js';
import type { Workspace } from '../workspace/workspace.js';
import { buildMemorySection, type MemoryContext } from './notes.js';
import { buildRalphSections } from './ralph.js';
import { runPresetCommand, type ShellContext } from './shell.js';

export type PromptContext = ShellContext & MemoryContext & Pick<Workspace, 'diffs'>;

/** `cwd` is the directory in which the step works. This also runs the commands whose output the prompt includes. */
export async function buildStepPrompt(context: PromptContext, step: Step, cwd: string): Promise<string> {
  const { state, folder, secrets } = context;
  const { preset } = state;
  const task = mentionPlan(addDiffToTask(state, readCurrentTask(context)), state.plan?.file);
  const values = await collectPlaceholderValues(context, step, cwd, task);
  const events = getStepEvents(state, step);
  const remarks = listNotesForAgent(state, step);
  // The prompt shortens a long text, and names the file that has all of it.
  const saveFullText = (name: string, text: string) => {
    const path = folder.stepFile(step.step, name);
    writeFile(path, secrets.masker.maskText(text));
    return path;
  };
  const prompt = buildPrompt({
    preset,
    role: step.hat,
    task,
    quoted: state.quoted,
    values,
    hasSpecs: existsSync(resolve(cwd, preset.core.specsDir)),
    scratchpad: loadScratchpad(context, step, cwd),
    memorySections: joinParagraphs(
      await buildMemorySection(context, step, task, saveFullText),
      ...buildRalphSections(context),
    ),
    events,
    neededReports: events.flatMap((event) => listNeededReports(state, event)),
    recent: state.flow.recent,
    messages: step.messages,
    remarks,
    saveLongText: saveFullText,
  });
  return redirectToPresetCopies(context, preset, prompt, 'text');
}

/** Diffs are costly, so they are made only if the task, the hat's instructions or the guardrails use them. */
async function collectPlaceholderValues(
  context: PromptContext,
  step: Step,
  cwd: string,
  task: string,
): Promise<Map<string, string>> {
  const { state } = context;
  const { preset } = state;
  const values = new Map([...getFixedValues(preset, state.verify), ...(await runPromptCommands(context, step, cwd))]);
  const texts = [task, findHat(preset, step.hat)?.instructions ?? '', ...preset.core.guardrails];
  const usedNames = new Set(texts.flatMap(listPlaceholders));
  if (usedNames.has('diff'))
    values.set('diff', await fillDiffPlaceholder(context, step.hat, getStepEvents(state, step)[0]?.part));
  if (usedNames.has('changes')) values.set('changes', await fillChangesPlaceholder(context));
  return values;
}

/** Lists what the agent should know about the circumstances of this step. */
function listNotesForAgent(state: State, step: Step): string[] {
  const { preset, flow, overrides } = state;
  const isDiscarded = discardsWork(preset, step.hat);
  const notes: string[] = [];
  if (!isReadOnly(preset, step.hat)) notes.push(...buildCheckNotes(state, isDiscarded));
  if (step.hat === COORDINATOR && state.resumedAfter !== undefined)
    notes.push(describeResume(state.resumedAfter, state.lastSteps));
  if (step.worktree)
    notes.push(
      isDiscarded
        ? 'You work in a fresh copy of the project. It is checked, and then thrown away.'
        : 'You work in a copy of the project. What you leave in its files is merged back; its commits, branches and stash are not kept.',
    );
  if (overrides.commit && changesFiles(preset, step.hat))
    notes.push(
      'hats commits your work once it is checked, so do not commit or push. Open your event with one line on this step’s work, as the commit’s subject.',
    );
  if (step.partial)
    notes.push('The wait for the other events timed out. These are only the ones that have come so far.');
  // The completion promise is the word with which an agent says that the whole task is done. The coordinator, which is
  // not among the preset's hats, may always say it.
  const mayPromise = findHat(preset, step.hat)?.publishes.includes(preset.loop.completionPromise) ?? true;
  if (flow.promiseMentioned && mayPromise)
    notes.push(
      `The last reply only mentioned ${preset.loop.completionPromise}, which ends nothing. If the task is done, ${describeHowToPromise(preset)}.`,
    );
  return notes;
}

function describeResume(endReason: string, lastSteps: string[]): string {
  const steps = lastSteps.length > 0 ? ['Its last steps:', ...lastSteps.map((line) => `- ${line}`)] : [];
  return [`The user has resumed this run. It had ended: ${toOneLine(endReason, 600)}`, ...steps].join('\n');
}

function loadScratchpad(context: PromptContext, step: Step, cwd: string): { path: string; text: string } | undefined {
  const configuredPath = getScratchpadPath(context.state.preset, step.hat);
  if (configuredPath === undefined) return undefined;
  // A step's worktree has a copy of a scratchpad only if that is inside the repository. Otherwise it uses the run's own.
  const usesRunScratchpad = cwd !== context.cwd && context.checkout?.git.toRepositoryPath(configuredPath) === undefined;
  const path = usesRunScratchpad ? resolve(context.cwd, configuredPath) : configuredPath;
  return { path, text: context.secrets.masker.maskText(readScratchpad(cwd, path)) };
}

/** A step is given only its own task of a plan, and may need to read the rest. */
function mentionPlan(task: string, planFile: string | undefined): string {
  return planFile === undefined || task.includes(planFile) ? task : `${task}\n\nThe plan is in ${planFile}.`;
}

/** The user may edit the task file during a run, so it is read again for each step. */
function readCurrentTask({ state, folder, warn }: PromptContext): string {
  if (state.taskFile === undefined) return state.task;
  try {
    return readTask(folder.home, state.taskFile, state.preset);
  } catch (error) {
    warn(`${explainError(error)} Until then, steps get the task that the run began with.`);
    return state.task;
  }
}

/** Returns each command's output by its placeholder's name. A hat's command replaces the preset's of the same name. */
async function runPromptCommands(context: PromptContext, step: Step, cwd: string): Promise<Map<string, string>> {
  const { preset } = context.state;
  const commands = [...preset.commands, ...(findHat(preset, step.hat)?.commands ?? [])];
  const commandsByName = new Map(commands.map((command) => [command.name, command]));
  const outputs = new Map<string, string>();
  for (const [name, command] of commandsByName) {
    const log = context.folder.stepFile(step.step, `command-${name}.log`);
    const { exit, output } = await runPresetCommand(context, step, {
      ...command,
      cwd,
      log,
      tailBytes: LIMITS.excerptBytes,
    });
    const text = exit.cause === 'exit' ? output : `${output}\n[The command ${describeExit(exit)}.]`.trim();
    outputs.set(`commands.${name}`, text);
  }
  return outputs;
}
