// An append-only log that many processes share with no lock, so one that is killed or frozen holds up no other.
// An event is a file, linked to the next free number. The last event of a generation seals it, and the next
// generation opens with all that came before. So a number is never free twice.
// Each file has a copy, which shows that even the last one is missing, and from which the user can restore it.
import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { codeOf, HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, syncPath } from '../../base/files.js';
import { parseObject } from '../../base/json.js';

const SEAL = '"sealed"';
const COPY_PREFIX = '.copy-';

/** Another process has been quicker. */
const isRace = (error: unknown) => ['EEXIST', 'ENOENT', 'ENOTEMPTY'].includes(codeOf(error) ?? '');

export interface Reducer<Event> {
  clear(): void;
  /** Says whether a stored value is an undamaged event. */
  isEvent(value: unknown): value is Event;
  apply(event: Event): void;
  /** One event that says all that has been applied. */
  summary(): Event;
}

export class EventLog<Event> {
  #generation = 0;
  #next = 0;
  /** Tells the generation that was read from one of the same number, made after the folder was deleted. */
  #identity?: string;

  constructor(
    private readonly folder: string,
    private readonly reducer: Reducer<Event>,
    private readonly eventsPerGeneration = 1000,
  ) {}

  get #path(): string {
    return join(this.folder, String(this.#generation));
  }

  get #nextCopy(): string {
    return join(this.#path, `${COPY_PREFIX}${this.#next}`);
  }

  #generations(): number[] {
    return (ifPresent(() => readdirSync(this.folder)) ?? [])
      .map(Number)
      .filter(Number.isInteger)
      .sort((a, b) => a - b);
  }

  #identityNow(): string | undefined {
    const first = ifPresent(() => statSync(join(this.#path, '0')));
    return first && `${first.ino} ${first.mtimeMs}`;
  }

  #startAt(generation: number): void {
    [this.#generation, this.#next] = [generation, 0];
    this.#identity = this.#identityNow();
    this.reducer.clear();
  }

  /** Applies the events that are new. */
  catchUp(): void {
    if (!this.#identity || this.#identity !== this.#identityNow()) this.#startAt(0);
    for (;;) {
      const file = join(this.#path, String(this.#next));
      const text = readIfPresent(file)?.toString();
      if (text !== undefined && text !== SEAL) {
        const event = parseObject(text);
        if (!this.reducer.isEvent(event)) throw this.#explainLoss('damaged');
        this.reducer.apply(event);
        this.#next++;
        continue;
      }
      const isMissing = text === undefined && this.#wasNextWritten();
      // Another process may have written it since it was looked for.
      if (isMissing && existsSync(file)) continue;
      const newest = this.#generations().at(-1) ?? 0;
      if (newest > this.#generation) this.#startAt(newest);
      else if (text === SEAL) this.#openNext();
      else if (isMissing && existsSync(this.#path)) throw this.#explainLoss('missing');
      else return;
    }
  }

  /** Appends what `decide` makes of all events so far. It is asked again if another process appends first. */
  append(decide: () => Event | undefined): void {
    for (;;) {
      this.catchUp();
      const event = decide();
      if (event === undefined) return;
      if (this.#generation === 0) this.#openNext();
      else if (this.#next >= this.eventsPerGeneration) this.#link(SEAL);
      else if (this.#link(JSON.stringify(event))) return;
    }
  }

  /** Says whether the next file has existed. A generation is created with its first file, so that one always has. */
  #wasNextWritten(): boolean {
    const names = ifPresent(() => readdirSync(this.#path));
    if (!names) return false;
    return this.#next === 0 || names.some((name) => Number(name.replace(COPY_PREFIX, '')) >= this.#next);
  }

  /** Returns the error for a next file that cannot be read, with the best way to recover. */
  #explainLoss(problem: 'missing' | 'damaged'): HatsError {
    const file = join(this.#path, String(this.#next));
    const copy = readIfPresent(this.#nextCopy)?.toString() ?? '';
    if (copy === SEAL || this.reducer.isEvent(parseObject(copy)))
      return new HatsError(
        `${file} is ${problem}. Restore it from its copy:\n  cp ${quote(this.#nextCopy)} ${quote(file)}`,
      );
    const holdsEarlierJobs = this.#next === 0 && this.#generation > 1;
    const advice = holdsEarlierJobs
      ? 'It holds all the earlier jobs, so repair it or restore it if you can. Otherwise, go on with only the jobs that have changed since'
      : 'It holds at most one change to one job. Go on without that change';
    return new HatsError(`${file} is ${problem}. ${advice}:\n  echo '{}' > ${quote(file)}`);
  }

  #writeCopy(text: string): void {
    try {
      writeFileSync(this.#nextCopy, text);
    } catch {
      // The event is stored already, so reporting a failure would make the caller repeat a change that has happened.
    }
  }

  #link(text: string): boolean {
    const draft = join(this.#path, `.${randomUUID()}`);
    try {
      writeFileSync(draft, text, { flush: true });
      linkSync(draft, join(this.#path, String(this.#next)));
      ifPresent(() => syncPath(this.#path));
      this.#writeCopy(text);
      return true;
    } catch (error) {
      if (isRace(error)) return false;
      throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /** Anybody may. The draft is inside the sealed generation, so a late process cannot bring back one that is gone. */
  #openNext(): void {
    const isFirst = this.#generation === 0;
    const draft = join(isFirst ? this.folder : this.#path, `.${randomUUID()}`);
    try {
      mkdirSync(draft, { recursive: isFirst, mode: 0o700 });
      const summary = JSON.stringify(this.reducer.summary());
      for (const name of ['0', `${COPY_PREFIX}0`]) writeFileSync(join(draft, name), summary, { flush: true });
      syncPath(draft);
      renameSync(draft, join(this.folder, String(this.#generation + 1)));
      syncPath(this.folder);
      for (const old of this.#generations().filter((number) => number <= this.#generation)) {
        const bin = join(this.folder, `.${randomUUID()}`);
        renameSync(join(this.folder, String(old)), bin);
        rmSync(bin, { recursive: true, force: true });
      }
    } catch (error) {
      if (!isRace(error)) throw error;
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
}
