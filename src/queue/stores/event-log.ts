// An append-only log that many processes share without a lock, so a killed or frozen process blocks no other.
//
// Each event is a file named 0, 1, 2 and so on. A writer hard-links its draft to the next free number, which fails if
// another writer was faster. The files are grouped in numbered folders, called generations. A full generation ends with
// a marker file, its seal. The next begins with a summary of all earlier events, and the full one is then deleted.
// No name is ever reused.
//
// Each file has a copy. The copy reveals that a file is missing, even the last one, and the user can restore from it.
import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { getErrorCode, HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, syncPath } from '../../base/files.js';
import { parseJsonObject } from '../../base/json.js';

const SEAL = '"sealed"';
const COPY_PREFIX = '.copy-';

/** Says whether a write failed because another process got there first. */
const isRace = (error: unknown) => ['EEXIST', 'ENOENT', 'ENOTEMPTY'].includes(getErrorCode(error) ?? '');

/** Builds a state from the log's events. */
export interface EventReducer<Event> {
  clear(): void;
  /** Says whether a stored value is an undamaged event. */
  isEvent(value: unknown): value is Event;
  apply(event: Event): void;
  /** Returns one event that has the same effect as all the events applied so far. */
  summarize(): Event;
}

export class EventLog<Event> {
  /** The generation being read. They are numbered from 1, so 0 means that the log is empty or unread. */
  #generation = 0;
  /** The number of the next event to read or write. */
  #next = 0;
  /** Distinguishes the generation being read from one of the same number, made after the log was deleted. */
  #identity?: string;

  constructor(
    private readonly folder: string,
    private readonly reducer: EventReducer<Event>,
    private readonly eventsPerGeneration = 1000,
  ) {}

  get #generationPath(): string {
    return join(this.folder, String(this.#generation));
  }

  get #nextCopyPath(): string {
    return join(this.#generationPath, `${COPY_PREFIX}${this.#next}`);
  }

  #listGenerations(): number[] {
    return (ifPresent(() => readdirSync(this.folder)) ?? [])
      .map(Number)
      .filter(Number.isInteger)
      .sort((a, b) => a - b);
  }

  #readIdentity(): string | undefined {
    const first = ifPresent(() => statSync(join(this.#generationPath, '0')));
    return first && `${first.ino} ${first.mtimeMs}`;
  }

  #startAt(generation: number): void {
    this.#generation = generation;
    this.#next = 0;
    this.#identity = this.#readIdentity();
    this.reducer.clear();
  }

  /** Applies the events that have been written since the last call. */
  catchUp(): void {
    if (!this.#identity || this.#identity !== this.#readIdentity()) this.#startAt(0);
    for (;;) {
      const file = join(this.#generationPath, String(this.#next));
      const text = readIfPresent(file)?.toString();
      if (text !== undefined && text !== SEAL) {
        const event = parseJsonObject(text);
        if (!this.reducer.isEvent(event)) throw this.#explainLoss('damaged');
        this.reducer.apply(event);
        this.#next++;
        continue;
      }
      const isMissing = text === undefined && this.#wasNextWritten();
      // Another process may have written the file since the read above.
      if (isMissing && existsSync(file)) continue;
      const newest = this.#listGenerations().at(-1) ?? 0;
      if (newest > this.#generation) this.#startAt(newest);
      else if (text === SEAL) this.#openNextGeneration();
      else if (isMissing && existsSync(this.#generationPath)) throw this.#explainLoss('missing');
      else return;
    }
  }

  /** Catches up, and appends the event that `decide` returns, if any. Starts over if another process appends first. */
  append(decide: () => Event | undefined): void {
    for (;;) {
      this.catchUp();
      const event = decide();
      if (event === undefined) return;
      if (this.#generation === 0) this.#openNextGeneration();
      else if (this.#next >= this.eventsPerGeneration) this.#tryWriteNext(SEAL);
      else if (this.#tryWriteNext(JSON.stringify(event))) return;
    }
  }

  /**
   * Says whether the next file was ever written, as its copy or any later file proves. File 0 needs no proof, because a
   * generation is created with it.
   */
  #wasNextWritten(): boolean {
    const names = ifPresent(() => readdirSync(this.#generationPath));
    if (!names) return false;
    return this.#next === 0 || names.some((name) => Number(name.replace(COPY_PREFIX, '')) >= this.#next);
  }

  /** Returns the error for a next file that cannot be read, with the best way to recover. */
  #explainLoss(problem: 'missing' | 'damaged'): HatsError {
    const file = join(this.#generationPath, String(this.#next));
    const copy = readIfPresent(this.#nextCopyPath)?.toString() ?? '';
    if (copy === SEAL || this.reducer.isEvent(parseJsonObject(copy)))
      return new HatsError(
        `${file} is ${problem}. Restore it from its copy:\n  cp ${quote(this.#nextCopyPath)} ${quote(file)}`,
      );
    const holdsEarlierJobs = this.#next === 0 && this.#generation > 1;
    const advice = holdsEarlierJobs
      ? 'It holds all the earlier jobs, so repair it or restore it if you can. Otherwise, continue with only the jobs that have changed since'
      : 'It holds at most one change to one job. Continue without that change';
    return new HatsError(`${file} is ${problem}. ${advice}:\n  echo '{}' > ${quote(file)}`);
  }

  #writeCopy(text: string): void {
    try {
      writeFileSync(this.#nextCopyPath, text);
    } catch {
      // The event is stored already, so reporting a failure would make the caller repeat a change that has happened.
    }
  }

  /** Returns false if another process has taken the next number. */
  #tryWriteNext(text: string): boolean {
    const draft = join(this.#generationPath, `.${randomUUID()}`);
    try {
      writeFileSync(draft, text, { flush: true });
      linkSync(draft, join(this.#generationPath, String(this.#next)));
      ifPresent(() => syncPath(this.#generationPath));
      this.#writeCopy(text);
      return true;
    } catch (error) {
      if (isRace(error)) return false;
      throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /**
   * Any process may call this. The draft is made inside the sealed generation, so a process that is late cannot
   * recreate a generation that has been deleted.
   */
  #openNextGeneration(): void {
    const isFirst = this.#generation === 0;
    const draft = join(isFirst ? this.folder : this.#generationPath, `.${randomUUID()}`);
    try {
      mkdirSync(draft, { recursive: isFirst, mode: 0o700 });
      const summary = JSON.stringify(this.reducer.summarize());
      for (const name of ['0', `${COPY_PREFIX}0`]) writeFileSync(join(draft, name), summary, { flush: true });
      syncPath(draft);
      renameSync(draft, join(this.folder, String(this.#generation + 1)));
      syncPath(this.folder);
      this.#deleteSealedGenerations();
    } catch (error) {
      if (!isRace(error)) throw error;
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }

  /** Each folder is renamed first, so that no reader sees a generation with only some of its files. */
  #deleteSealedGenerations(): void {
    for (const generation of this.#listGenerations().filter((number) => number <= this.#generation)) {
      const trash = join(this.folder, `.${randomUUID()}`);
      renameSync(join(this.folder, String(generation)), trash);
      rmSync(trash, { recursive: true, force: true });
    }
  }
}
