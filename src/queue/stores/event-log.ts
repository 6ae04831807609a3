// An append-only log that many processes share with no lock, so one that is killed or frozen holds up no other.
// An event is a file, linked to the next free number. The last event of a generation seals it, and the next
// generation opens with all that came before. So a number is never free twice.
import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, syncPath } from '../../base/files.js';
import { parseObject } from '../../base/json.js';

const SEAL = '"sealed"';

/** Another process has been quicker. */
const isRace = (error: unknown) => ['EEXIST', 'ENOENT', 'ENOTEMPTY'].includes(codeOf(error) ?? '');

export interface Reducer<Event> {
  clear(): void;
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
        this.reducer.apply(this.#parse(text, file));
        this.#next++;
        continue;
      }
      const newest = this.#generations().at(-1) ?? 0;
      if (newest > this.#generation) this.#startAt(newest);
      else if (text === SEAL) this.#openNext();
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

  #parse(text: string, file: string): Event {
    const event = parseObject(text);
    if (event) return event as Event;
    throw new HatsError(
      this.#next === 0
        ? `${file} is damaged, and it holds all the earlier jobs. Restore it, or delete ${this.folder} to start with none.`
        : `${file} is damaged. Write {} into it to go on without that one change.`,
    );
  }

  #link(text: string): boolean {
    const draft = join(this.#path, `.${randomUUID()}`);
    try {
      writeFileSync(draft, text, { flush: true });
      linkSync(draft, join(this.#path, String(this.#next)));
      ifPresent(() => syncPath(this.#path));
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
      writeFileSync(join(draft, '0'), JSON.stringify(this.reducer.summary()), { flush: true });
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
