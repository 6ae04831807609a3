import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { oneLine, paragraphs } from '../../base/text.js';
import { notesOnChecks } from '../../checks/prompt-notes.js';
import { neededReports } from '../../engine/ids.js';
import { eventsOf, type State, type Step } from '../../engine/state.js';
import { readScratchpad, scratchpadOf } from '../../memory/scratchpad.js';
import { changesFiles, discards, isReadOnly } from '../../preset/agents.js';
import { fixedValues, placeholdersIn } from '../../preset/placeholders.js';
import { hatByKey } from '../../preset/routing.js';
import { COORDINATOR } from '../../preset/topics.js';
import { describeExit } from '../../process/supervisor.js';
import { buildPrompt } from '../../protocol/prompt.js';
import { howToPromise } from '../../protocol/roles.js';
import { changesText, diffText, taskWithBase } from '../../review/changes-shown.js';
import { readTask } from '../lifecycle/task.js';
import { withOwnFiles } from '../store/own-files.js';
import { type RunContext, shell } from './context.js';
import { memorySection } from './notes.js';
import { ralphSections } from './ralph.js';

/** Gathers what a step's prompt needs from the files, and runs its commands. `cwd` is where the step works. */
export async function promptFor(run: RunContext, step: Step, cwd: string): Promise<string> {
  const { state, folder } = run;
  const { preset, flow } = state;
  const task = withPlan(taskWithBase(state, presentTask(run)), state.plan?.file);
  const values = new Map([...fixedValues(preset, state.verify), ...(await commandOutputs(run, step, cwd))]);
  const prose = [task, hatByKey(preset, step.hat)?.instructions ?? '', ...preset.core.guardrails];
  const wanted = new Set(prose.flatMap(placeholdersIn));
  const events = eventsOf(state, step);
  if (wanted.has('diff')) values.set('diff', await diffText(run, step.hat, events[0]?.part));
  if (wanted.has('changes')) values.set('changes', await changesText(run));

  const path = scratchpadPath(run, step, cwd);
  const mayPromise = hatByKey(preset, step.hat)?.publishes.includes(preset.loop.completionPromise) ?? true;
  const notices = [
    ...(isReadOnly(preset, step.hat) ? [] : notesOnChecks(state, discards(preset, step.hat))),
    step.hat === COORDINATOR && resumeNote(state),
    step.worktree &&
      (discards(preset, step.hat)
        ? 'You work in a fresh copy of the project. It is checked, and then thrown away.'
        : 'You work in a copy of the project. What you leave in its files is merged back; its commits, branches and stash are not kept.'),
    state.overrides.commit &&
      changesFiles(preset, step.hat) &&
      'hats commits your work once it is checked, so do not commit or push. Open your event with one line on this step’s work, as the commit’s subject.',
    step.partial && 'The wait for the other events timed out. These are only the ones that have come so far.',
    flow.promiseMentioned &&
      mayPromise &&
      `The last reply only mentioned ${preset.loop.completionPromise}, which ends nothing. If the task is done, ${howToPromise(preset)}.`,
  ];
  const keep = (name: string, text: string) => {
    writeFile(folder.stepFile(step.step, name), run.secrets.masker.text(text));
    return folder.stepFile(step.step, name);
  };
  const prompt = buildPrompt({
    preset,
    role: step.hat,
    task,
    quoted: state.quoted,
    values,
    hasSpecs: existsSync(resolve(cwd, preset.core.specsDir)),
    scratchpad: path === undefined ? undefined : { path, text: run.secrets.masker.text(readScratchpad(cwd, path)) },
    lasting: paragraphs(await memorySection(run, step, task, keep), ...ralphSections(run)),
    events,
    needed: events.flatMap((event) => neededReports(state, event)),
    recent: flow.recent,
    messages: step.messages,
    notices: notices.filter((notice) => typeof notice === 'string'),
    keep,
  });
  return withOwnFiles(run, preset, prompt, 'text');
}

function resumeNote({ resumedAfter, lastSteps }: State): string | undefined {
  if (resumedAfter === undefined) return undefined;
  const steps = lastSteps.length > 0 ? ['Its last steps:', ...lastSteps.map((line) => `- ${line}`)] : [];
  return [`The user has resumed this run. It had ended: ${oneLine(resumedAfter, 600)}`, ...steps].join('\n');
}

/** A worktree has a copy of a scratchpad only if that is inside the repository. */
function scratchpadPath(run: RunContext, step: Step, cwd: string): string | undefined {
  const path = scratchpadOf(run.state.preset, step.hat);
  if (path === undefined || cwd === run.cwd) return path;
  return run.checkout?.git.listed(path) === undefined ? resolve(run.cwd, path) : path;
}

/** A step gets only its own task of a plan, and may need to read the rest. */
function withPlan(task: string, file: string | undefined): string {
  return file === undefined || task.includes(file) ? task : `${task}\n\nThe plan is in ${file}.`;
}

function presentTask({ state, folder, warn }: RunContext): string {
  try {
    return state.taskFile === undefined ? state.task : readTask(folder.home, state.taskFile, state.preset);
  } catch (error) {
    warn(`${explain(error)} Until then, steps get the task that the run began with.`);
    return state.task;
  }
}

async function commandOutputs(run: RunContext, step: Step, cwd: string): Promise<Map<string, string>> {
  const { preset } = run.state;
  const all = [...preset.commands, ...(hatByKey(preset, step.hat)?.commands ?? [])];
  const outputs = new Map<string, string>();
  for (const [name, command] of new Map(all.map((command) => [command.name, command]))) {
    const log = run.folder.stepFile(step.step, `command-${name}.log`);
    const { exit, output } = await shell(run, step, { ...command, cwd, log, keep: LIMITS.excerptBytes });
    outputs.set(
      `commands.${name}`,
      exit.cause === 'exit' ? output : `${output}\n[The command ${describeExit(exit)}.]`.trim(),
    );
  }
  return outputs;
}
