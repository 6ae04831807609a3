import type { EngineInput } from '../../engine/engine.js';

/**
 * The inputs that wait for the engine. They are handled one at a time and in order, even if handling one causes another
 * to be pushed. The queue exists before the loop does, and holds its inputs until the loop starts to consume them.
 */
export class InputQueue {
  readonly #inputs: EngineInput[] = [];
  #handle?: (input: EngineInput) => void;
  #isDraining = false;

  get pending(): readonly EngineInput[] {
    return this.#inputs;
  }

  /** Once the queue is being consumed, the input is handled before this returns, unless another is being handled. */
  push(input: EngineInput): void {
    this.#inputs.push(input);
    this.#drain();
  }

  clear(): void {
    this.#inputs.length = 0;
  }

  /** Passes the waiting inputs, and all later ones, to `handle`, which must not throw. */
  consume(handle: (input: EngineInput) => void): void {
    this.#handle = handle;
    this.#drain();
  }

  #drain(): void {
    if (!this.#handle || this.#isDraining) return;
    this.#isDraining = true;
    for (let input = this.#inputs.shift(); input; input = this.#inputs.shift()) this.#handle(input);
    this.#isDraining = false;
  }
}
