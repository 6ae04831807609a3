import { existsSync, mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { functionBackend } from '../../agents/adapters/function.js';
import type { AgentRequest } from '../../agents/backend.js';
import { backendOf } from '../../agents/registry.js';
import { runAgent } from '../../agents/run-agent.js';
import { HatsError } from '../../base/errors.js';
import { Spool, writeFile } from '../../base/files.js';
import { budgetReached } from '../../engine/limits.js';
import type { StepResult } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import { totalUsage } from '../../engine/state.js';
import { addUsage, type Usage } from '../../engine/usage.js';
import { agentsOf } from '../../preset/agents.js';
import { hatByKey } from '../../preset/routing.js';
import type { Preset } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';
import { ReplyReader, TOO_LARGE } from '../../protocol/reply.js';
import { ActivityLog } from '../store/activity.js';
import { worktreeEnvironment } from '../workspace/differences.js';
import { worktreeOf } from '../workspace/steps.js';
import { type RunContext, stepEnvironment } from './context.js';
import { takeEmitted } from './emit.js';
import { noteCall } from './note-call.js';
import { saveNotes } from './notes.js';
import { ralphFolders } from './ralph.js';
import { withReadableCopies } from './readable-copies.js';

export type Answer = (StepResult | { status: 'interrupted' }) & { usage?: Usage };

/** Gives a prompt to the step's agent, keeps what it prints, and reads its reply. */
export async function callAgent(run: RunContext, step: Step, unmasked: string, cwd: string): Promise<Answer> {
  const { state, folder, supervisor, agent, signal } = run;
  const spec = agentsOf(state.preset, step.hat)[step.choice];
  if (!spec) throw new HatsError(`${step.hat} has no backend ${step.backend}. Check the preset.`);
  const file = (name: string) => folder.stepFile(step.step, name);
  const temp = join(supervisor.tempDir, `step-${step.step}`);
  // Most steps need no folder, and removing one can take as long as a git command.
  const tempFile = (name: string, content?: string) => {
    mkdirSync(temp, { recursive: true });
    const path = join(temp, name);
    if (content !== undefined) writeFile(path, content);
    return path;
  };
  const emitFile = state.preset.sandbox ? tempFile('events.jsonl') : `${temp}.jsonl`;
  await run.secrets.refresh();
  const { masker } = run.secrets;
  const written = masker.text(unmasked);
  const backend = agent ? functionBackend(agent, step) : backendOf(spec);
  const readable = join(temp, 'readable');
  const prompt = backend.confinesReads ? withReadableCopies(written, folder, readable) : written;
  writeFile(file('prompt.md'), written);

  const reader = new ReplyReader({
    prompt,
    promise: state.preset.loop.completionPromise,
    remembers: run.memory.isOn(state.preset.core.memory),
  });
  const activity = new ActivityLog(folder, step.step, run.onActivity);
  const spools = { stdout: new Spool(file('output.log'), masker), stderr: new Spool(file('stderr.log'), masker) };
  const words = masker.textStream();
  const hear = (text: string) => {
    if (text === '') return;
    reader.write(text);
    activity.text(text);
  };
  const git = (worktreeOf(run, step.step)?.checkout ?? run.checkout)?.git;
  const request: Omit<AgentRequest, 'onRecord'> = {
    spec,
    prompt,
    promptFile: file('prompt.md'),
    cwd,
    env: {
      ...stepEnvironment(run, step),
      ...worktreeEnvironment(run, cwd),
      HATS_EMIT_FILE: emitFile,
      HATS_PUBLISHES: publishesOf(state.preset, step.hat),
    },
    writable: [...new Set(git ? [git.gitDir, git.commonDir] : []), ...ralphFolders(run)],
    readable: prompt === written ? undefined : readable,
    sandboxed: state.preset.sandbox && [temp, ...ralphFolders(run)],
    tempFile,
    isSpent: budgetOf(run, step),
    supervisor,
    signal,
    onWarning: run.warn,
    onOutput(chunk, stream) {
      spools[stream].write(chunk);
      activity.output();
    },
  };

  try {
    const { refused = [], ...result } = await runAgent(backend, request, (record) => {
      const continues = record.type === 'text' && record.delta;
      if (continues) return hear(words.write(record.text));
      hear(words.end());
      reader.endMessage();
      if (record.type === 'answered') return reader.endAnswer();
      if (record.type === 'tool') {
        reader.backToWork();
        return activity.tool(record.name, masker.text(record.detail));
      }
      const text = masker.text(record.text);
      reader.write(text);
      activity.text(`${text}\n`);
      reader.endMessage();
    });
    hear(words.end());
    noteCall(run, step, spec, { refused, usage: result.usage });
    const emitted = takeEmitted(emitFile);
    reader.endMessage();
    saveNotes(run, step, reader.notes);
    if (result.status !== 'ok') return result;
    const reply = reader.end(emitted);
    const overflow = emitted ? reply.overflow : TOO_LARGE;
    return overflow
      ? { status: 'failed', error: `The reply was dropped: ${overflow}.`, usage: result.usage }
      : { ...result, reply };
  } finally {
    for (const open of [activity, spools.stdout, spools.stderr]) open.close();
    // The slower way also removes what a command made read-only.
    if (existsSync(temp)) await rm(temp, { recursive: true, force: true }).catch(() => removeFolder(temp));
    run.spending.delete(step.step);
  }
}

/** Steps that run side by side share the budget. */
function budgetOf({ state, spending, stop }: RunContext, { step }: Step): AgentRequest['isSpent'] {
  const { maxCostUsd = Infinity, maxTotalTokens = Infinity } = state.preset.loop;
  if (Math.min(maxCostUsd, maxTotalTokens) === Infinity) return undefined;
  return (usage) => {
    const all = [...spending.set(step, usage).values()].reduce(addUsage, totalUsage(state));
    const ending = budgetReached(state, all);
    // The engine counts only steps that have ended, and would start this one again.
    if (ending && spending.size > 1 && !state.stopping) stop(ending);
    return ending !== undefined;
  };
}

/** Nothing where the role may publish any topic. */
function publishesOf(preset: Preset, role: string): string | undefined {
  const hat = preset.loop.enforceHatScope ? hatByKey(preset, role) : undefined;
  return hat && [...hat.publishes, hat.defaultPublishes ?? ''].join(',').slice(0, 100_000);
}
