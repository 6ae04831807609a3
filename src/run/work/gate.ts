import { Spool } from '../../base/files.js';
import { KB } from '../../base/limits.js';
import { paragraphs } from '../../base/text.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import { gateOn } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import type { Check } from '../../preset/types.js';
import { describeExit, type Exit } from '../../process/supervisor.js';
import { shownCommand } from '../../workspace/command-line.js';
import { SetupFailure } from '../worktrees/setup.js';
import { worktreeAt } from '../worktrees/steps.js';
import { type RunContext, shell } from './context.js';
import { workOf } from './landing.js';

const REPORTED_BYTES = 8 * KB;

/** A shell's codes for a command that could not run, or that a signal ended: they say nothing about the work. */
const neverRan = (code: number) => code === 126 || code === 127 || (code > 128 && code <= 128 + 64);

/** Why a check does not hold, if it does not. */
function objection({ expect }: Check, exit: Exit): string | undefined {
  if (exit.cause !== 'exit') return `It ${describeExit(exit)}.`;
  if (expect === 'pass') return exit.code === 0 ? undefined : `It ${describeExit(exit)}.`;
  if (exit.code === 0) return 'It passed, but at this point it must fail.';
  return neverRan(exit.code)
    ? `It ${describeExit(exit)}, so it did not run to its end. It must run, and fail.`
    : undefined;
}

/** Runs a gate's commands in turn, on the merged tree where the step's work has yet to land. */
export async function runGate(run: RunContext, step: Step, topic: string): Promise<Fact> {
  const { state, folder, signal } = run;
  const verdict = (report?: string): Fact =>
    signal.aborted && report !== undefined
      ? { type: 'step.interrupted', step: step.step }
      : { type: 'gate.finished', step: step.step, topic, passed: report === undefined, report };

  const merged = step.landing ? undefined : step.merge?.merged;
  const worktree =
    merged === undefined
      ? undefined
      : await worktreeAt(run, step, workOf(step).before, merged).catch(SetupFailure.only);
  if (worktree instanceof SetupFailure) return verdict(worktree.message);

  const [cwd, log] = [worktree?.git.cwd ?? run.cwd, folder.gateLog(step.step, topic)];
  for (const check of gateOn(state.preset, topic)?.checks ?? []) {
    const command = `$ ${shownCommand(check.run, fixedValues(state.preset, state.verify))}`;
    Spool.append(log, `${command}\n`);
    const { exit, output, clues } = await shell(run, step, { ...check, cwd, log, keep: REPORTED_BYTES });
    const why = objection(check, exit);
    const earlier = clues.length > 0 && `Earlier in its output:\n${clues.join('\n')}`;
    if (why) return verdict(paragraphs(`${command}\n${why}`, check.hint, earlier, output));
  }
  return verdict();
}
