// Gives a prompt to a step's agent, stores what the agent prints, and reads its reply.
import { existsSync, mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type AgentFunction, createFunctionBackend } from '../../agents/adapters/function.js';
import type { AgentRequest } from '../../agents/backend.js';
import { getBackend } from '../../agents/registry.js';
import { runAgent } from '../../agents/run-agent.js';
import { HatsError } from '../../base/errors.js';
import { FileAppender, writeFile } from '../../base/files.js';
import type { Masker } from '../../base/masker.js';
import type { StepResult } from '../../engine/records.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State, Step } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import { listAgents } from '../../preset/agents.js';
import { findHat } from '../../preset/routing.js';
import type { Preset } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { Supervisor } from '../../process/supervisor.js';
import { ReplyReader, TOO_LARGE } from '../../protocol/reply.js';
import type { Secrets } from '../../secrets/secrets.js';
import { type Activity, ActivityLog } from '../store/activity.js';
import { buildWorktreeEnvironment, type WorktreeLocationContext } from '../workspace/differences.js';
import { buildStepEnvironment, type EnvironmentContext, MAX_VARIABLE_LENGTH } from '../workspace/environment.js';
import { findStepWorktree, type WorktreePool } from '../workspace/steps.js';
import type { LiveBudget } from './budget.js';
import { reportCallProblems } from './call-problems.js';
import { takeEmittedEvents } from './emit.js';
import { type MemoryContext, saveNotes } from './notes.js';
import { prepareRalphFolders } from './ralph.js';
import { withReadableCopies } from './readable-copies.js';

export type AgentAnswer = (StepResult | { status: 'interrupted' }) & { usage?: Usage };

export interface AgentContext
  extends EnvironmentContext,
    WorktreeLocationContext,
    WorktreePool,
    MemoryContext,
    Reporter {
  state: State;
  secrets: Secrets;
  supervisor: Supervisor;
  signal: AbortSignal;
  /** A function from the library's caller, which takes the place of every agent CLI. */
  agent?: AgentFunction;
  budget: LiveBudget;
  onActivity(activity: Activity): void;
}

export async function callAgent(
  context: AgentContext,
  step: Step,
  unmaskedPrompt: string,
  cwd: string,
): Promise<AgentAnswer> {
  const { state, folder, supervisor, secrets, agent, signal } = context;
  const { preset } = state;
  const spec = listAgents(preset, step.hat)[step.choice];
  if (!spec) throw new HatsError(`${step.hat} has no backend ${step.backend}. Check the preset.`);
  const backend = agent ? createFunctionBackend(agent, step) : getBackend(spec);
  const temp = new StepTempFolder(join(supervisor.tempDir, `step-${step.step}`));
  // A sandbox can allow writing only to a whole folder. Without a sandbox, the folder need not be created.
  const emitFile = preset.sandbox ? temp.createPath('events.jsonl') : `${temp.path}.jsonl`;

  await secrets.refresh();
  const { masker } = secrets;
  const maskedPrompt = masker.maskText(unmaskedPrompt);
  const copiesFolder = join(temp.path, 'readable');
  const prompt = backend.confinesReads ? withReadableCopies(maskedPrompt, folder, copiesFolder) : maskedPrompt;
  const promptFile = folder.stepFile(step.step, 'prompt.md');
  writeFile(promptFile, maskedPrompt);

  const reader = new ReplyReader({
    prompt,
    promise: preset.loop.completionPromise,
    remembers: context.memory.isEnabled(preset.core.memory),
  });
  const activity = new ActivityLog(folder, step.step, context.onActivity);
  const listener = createReplyListener(reader, activity, masker);
  const logs = {
    stdout: new FileAppender(folder.stepFile(step.step, 'output.log'), masker),
    stderr: new FileAppender(folder.stepFile(step.step, 'stderr.log'), masker),
  };
  const ralphFolders = prepareRalphFolders(context);
  const request: Omit<AgentRequest, 'onRecord'> = {
    spec,
    prompt,
    promptFile,
    cwd,
    env: {
      ...buildStepEnvironment(context, step),
      ...buildWorktreeEnvironment(context, cwd),
      HATS_EMIT_FILE: emitFile,
      HATS_PUBLISHES: formatAllowedTopics(preset, step.hat),
    },
    writable: [...listGitFolders(context, step), ...ralphFolders],
    readable: prompt === maskedPrompt ? undefined : copiesFolder,
    sandboxed: preset.sandbox && [temp.path, ...ralphFolders],
    tempFile: (name, content) => temp.createPath(name, content),
    isSpent: context.budget.watchStep(step.step),
    supervisor,
    signal,
    onWarning: context.warn,
    onOutput(chunk, stream) {
      logs[stream].write(chunk);
      activity.output();
    },
  };

  try {
    const { refused = [], ...result } = await runAgent(backend, request, listener.onRecord);
    listener.flush();
    reportCallProblems(context, step, spec, { refused, usage: result.usage });
    const emittedEvents = takeEmittedEvents(emitFile);
    reader.endMessage();
    saveNotes(context, step, reader.notes);
    if (result.status !== 'ok') return result;
    const reply = reader.end(emittedEvents);
    const overflow = emittedEvents ? reply.overflow : TOO_LARGE;
    if (overflow) return { status: 'failed', error: `The reply was dropped: ${overflow}.`, usage: result.usage };
    return { ...result, reply };
  } finally {
    for (const file of [activity, logs.stdout, logs.stderr]) file.close();
    await temp.remove();
    context.budget.endStep(step.step);
  }
}

/** The folder is created on first use: most steps need none, and removing one can take as long as a git command. */
class StepTempFolder {
  constructor(readonly path: string) {}

  /** Returns the path of a file in the folder. The file itself is written only if `content` is given. */
  createPath(name: string, content?: string): string {
    mkdirSync(this.path, { recursive: true });
    const file = join(this.path, name);
    if (content !== undefined) writeFile(file, content);
    return file;
  }

  async remove(): Promise<void> {
    if (!existsSync(this.path)) return;
    // `removeFolder` is slower, but also removes what a command made read-only.
    await rm(this.path, { recursive: true, force: true }).catch(() => removeFolder(this.path));
  }
}

/** Masks what the agent says, and passes it to the reader of its reply and to its activity log. */
function createReplyListener(reader: ReplyReader, activity: ActivityLog, masker: Masker) {
  // A secret can be split between two pieces of streamed text, so this stream holds back what may be the start of one.
  const maskingStream = masker.createTextStream();
  const writePiece = (text: string) => {
    if (text === '') return;
    reader.write(text);
    activity.text(text);
  };
  const flush = () => writePiece(maskingStream.end());

  const onRecord: Parameters<typeof runAgent>[2] = (record) => {
    if (record.type === 'text' && record.delta) {
      writePiece(maskingStream.write(record.text));
      return;
    }
    flush();
    reader.endMessage();
    if (record.type === 'answered') {
      reader.endAnswer();
    } else if (record.type === 'tool') {
      reader.noteToolCall();
      activity.tool(record.name, masker.maskText(record.detail));
    } else {
      const text = masker.maskText(record.text);
      reader.write(text);
      activity.text(`${text}\n`);
      reader.endMessage();
    }
  };
  return { onRecord, flush };
}

/** An agent needs to write these to use git. For a worktree they are outside its working directory. */
function listGitFolders(context: AgentContext, step: Step): string[] {
  const checkout = findStepWorktree(context, step.step)?.checkout ?? context.checkout;
  return checkout ? [...new Set([checkout.git.gitDir, checkout.git.commonDir])] : [];
}

/** Returns the topics that a role may publish, separated by commas, or undefined if it may publish any. */
function formatAllowedTopics(preset: Preset, role: string): string | undefined {
  const hat = preset.loop.enforceHatScope ? findHat(preset, role) : undefined;
  return hat && [...hat.publishes, hat.defaultPublishes ?? ''].join(',').slice(0, MAX_VARIABLE_LENGTH);
}
