import mitt from 'mitt';
import { getErrorMessage } from '../../base/errors.js';
import type { RunEvents } from '../client/handle.js';

/** Sends a run's events to its listeners. A listener that throws does not end the run, and only the first is reported. */
export class RunEmitter {
  readonly events = mitt<RunEvents>();
  #hasListenerThrown = false;

  constructor(private readonly warn: (text: string) => void) {}

  emit<Name extends keyof RunEvents>(name: Name, value: RunEvents[Name]): void {
    try {
      this.events.emit(name, value);
    } catch (error) {
      if (this.#hasListenerThrown) return;
      this.#hasListenerThrown = true;
      this.warn(`A listener threw: ${getErrorMessage(error)}`);
    }
  }
}
