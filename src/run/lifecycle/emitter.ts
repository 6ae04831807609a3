import mitt from 'mitt';
import { messageOf } from '../../base/errors.js';
import type { Fact } from '../../engine/records.js';
import type { RunEvents } from '../client/handle.js';

/** A run's way out to its watchers, and its warnings' way in to the journal. */
export class RunEmitter {
  readonly events = mitt<RunEvents>();
  /** Absent until the run has a journal. */
  journal?: (fact: Fact) => void;
  readonly #warnings = new Set<string>();
  #listenerThrew = false;

  /** The same warning is given once. */
  readonly warn = (text: string): void => {
    if (this.#warnings.has(text)) return;
    this.#warnings.add(text);
    this.journal?.({ type: 'warning', text });
  };

  get warnings(): Fact[] {
    return [...this.#warnings].map((text) => ({ type: 'warning', text }));
  }

  /** A listener that throws must not end the run. */
  emit<Name extends keyof RunEvents>(name: Name, value: RunEvents[Name]): void {
    try {
      this.events.emit(name, value);
    } catch (error) {
      if (this.#listenerThrew) return;
      this.#listenerThrew = true;
      this.warn(`A listener threw: ${messageOf(error)}`);
    }
  }
}
