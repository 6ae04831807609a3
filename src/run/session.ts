import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import mitt from 'mitt';
import type { AgentFunction } from '../agents/function-agent.js';
import { explain, HatsError, messageOf } from '../base/errors.js';
import { writeFile } from '../base/files.js';
import type { Fact, JournalRecord, RunSetup } from '../engine/records.js';
import type { State } from '../engine/state.js';
import { fixedValues, proseOf } from '../preset/placeholders.js';
import type { Preset } from '../preset/types.js';
import { Supervisor } from '../process/supervisor.js';
import { scratchpadsOf } from '../workspace/scratchpad.js';
import { passed, runShell } from '../workspace/shell.js';
import { removeWorktrees } from '../workspace/worktrees.js';
import type { OwnRun, RunEvents } from './handle.js';
import { Loop } from './loop.js';
import { send } from './requests.js';
import { type RunResult, resultFrom, signalNumber, statusOf } from './status.js';
import type { RunFolder } from './store/folder.js';
import type { Journal } from './store/journal.js';
import { type Lock, lock } from './store/lock.js';
import { openLog } from './store/log.js';
import { ScratchpadKeeper } from './store/scratchpads.js';
import { Store } from './store/store.js';
import type { RunContext } from './work/context.js';
import { installCommands } from './work/emit.js';
import { SETUP, SetupFailure } from './work/worktree.js';
import { leaveBranch, openWorkplace, type Workplace } from './workplace.js';

export interface SessionOptions {
  /** Default: the process's working directory. */
  cwd?: string;
  /** The environment of agents and commands. Default: the process's. */
  env?: NodeJS.ProcessEnv;
  /** Takes the place of every agent CLI. */
  agent?: AgentFunction;
  /** Interrupts the run at once. It can be resumed. */
  signal?: AbortSignal;
}

/** A journal that holds `records`, and the state after them. */
export interface Opening {
  state: State;
  records: JournalRecord[];
  journal: Journal;
  /** The preset with its secrets. */
  preset: Preset;
}

/** One process's turn at a run: it holds the lock and all else that must be given back. */
export class Session {
  readonly events = mitt<RunEvents>();
  readonly #cleanups: (() => unknown)[] = [];
  readonly #warnings = new Set<string>();
  readonly #supervisor: Supervisor;
  #loop?: Loop;

  private constructor(
    private readonly folder: RunFolder,
    private readonly lock: Lock,
    private readonly options: SessionOptions,
  ) {
    this.#cleanups.push(lock.release);
    this.#supervisor = new Supervisor(folder.id, options.env ?? process.env);
    this.#cleanups.push(() => this.#supervisor.close());
  }

  /** Takes the lock and calls `open`. If that fails, everything is given back. */
  static async start(
    folder: RunFolder,
    options: SessionOptions & { directory: boolean },
    open: (session: Session) => Promise<OwnRun>,
  ): Promise<OwnRun> {
    let session: Session | undefined;
    try {
      session = new Session(folder, await lock(folder, options), options);
      return await open(session);
    } catch (error) {
      if (session) await session.#close();
      throw error instanceof HatsError ? error : new HatsError(explain(error), { cause: error });
    }
  }

  readonly warn = (text: string): void => {
    if (!this.#warnings.has(text)) this.#loop?.tell({ type: 'warning', text });
    this.#warnings.add(text);
  };

  /** The warnings from before the launch, for its first records. */
  get earlyWarnings(): Fact[] {
    return [...this.#warnings].map((text) => ({ type: 'warning', text }));
  }

  /** Makes the place of work ready: its files, its scratchpads, and no worktree left over from a crash. */
  async enter(setup: Pick<RunSetup, 'preset' | 'branch' | 'verify'>, resuming: boolean): Promise<Entered> {
    const { folder, warn } = this;
    const { env, tempDir } = this.#supervisor;
    const place = await openWorkplace(folder, setup, { env, tempDir, warn });
    const { checkout, cwd } = place;
    const removeLeftovers = () => checkout && removeWorktrees(checkout.git, folder.file('worktrees'));
    await removeLeftovers();
    this.#cleanups.push(removeLeftovers);

    const run = setup.branch && setup.preset.core.worktree.setup;
    const [values, signal] = [
      fixedValues(setup.preset, setup.verify),
      this.options.signal ?? new AbortController().signal,
    ];
    const result =
      run && (await runShell(this.#supervisor, { ...SETUP, run, cwd, values, signal, log: folder.file('setup.log') }));
    if (result && !passed(result)) throw new SetupFailure(result);

    const scratchpads = new ScratchpadKeeper(folder, cwd, scratchpadsOf(setup.preset));
    scratchpads.adopt({ resuming });
    return { place, scratchpads };
  }

  /** Sets the run going. Its first records come on the next turn, once the caller has had time to listen. */
  launch({ place, scratchpads }: Entered, { state, records, journal, preset }: Opening): OwnRun {
    const { folder, events, warn, options } = this;
    this.#cleanups.push(() => journal.close());
    folder.makeLatest();
    const work = new AbortController();
    setMaxListeners(0, work.signal);
    const run: RunContext = {
      ...place,
      state,
      store: new Store(folder, this.lock, journal, scratchpads),
      supervisor: this.#supervisor,
      log: openLog(folder),
      agent: options.agent,
      bin: installCommands(this.#supervisor.tempDir, [state.task, ...proseOf(preset)]),
      worktrees: new Map(),
      signal: work.signal,
      warn,
      onActivity: (activity) => this.#observed(() => events.emit('activity', activity)),
    };
    const loop = new Loop(
      run,
      () => work.abort(),
      (record) => this.#observed(() => events.emit('record', record)),
    );
    this.#loop = loop;
    return {
      id: folder.id,
      preset,
      events,
      home: folder.home,
      env: this.#supervisor.env,
      status: () => statusOf(state, true),
      send: (request) => send(folder, request),
      done: nextTurn().then(() => this.#conduct(run, loop, records)),
    };
  }

  async #conduct(run: RunContext, loop: Loop, records: JournalRecord[]): Promise<RunResult> {
    const { state, log } = run;
    const { signal } = this.options;
    const interrupt = () => {
      const name = signalNumber(signal?.reason) === undefined ? undefined : String(signal?.reason);
      loop.tell({
        type: 'run.stopping',
        outcome: 'interrupted',
        reason: `The run was interrupted${name ? ` by ${name}` : ''}.`,
        signal: name,
        abort: true,
      });
    };
    log.info({ node: process.version, cwd: run.cwd, preset: state.preset.file }, 'start');
    if (signal?.aborted) interrupt();
    signal?.addEventListener('abort', interrupt);
    await loop.drive(records);
    signal?.removeEventListener('abort', interrupt);

    const result = resultFrom(state, state.ended ?? { outcome: 'error', reason: 'The run has no ending.' });
    log.info({ outcome: result.outcome }, 'end');
    this.#cleanups.push(() => writeFile(run.folder.file('result.md'), `${result.result}\n`));
    if (state.branch)
      this.#cleanups.push(() => leaveBranch(run, state, { keepWorktree: result.outcome !== 'complete' }));
    await this.#close();
    return result;
  }

  #observed(tellObservers: () => void): void {
    try {
      tellObservers();
    } catch (error) {
      if (![...this.#warnings].some((text) => text.startsWith('A listener')))
        this.warn(`A listener threw: ${messageOf(error)}`);
    }
  }

  async #close(): Promise<void> {
    for (const cleanup of this.#cleanups.splice(0).reverse()) {
      try {
        await cleanup();
      } catch (error) {
        this.events.emit('notice', explain(error));
      }
    }
  }
}

interface Entered {
  place: Workplace;
  scratchpads: ScratchpadKeeper;
}
