import { stripEscapes } from '../base/escapes.js';
import { KB } from '../base/limits.js';

/** Removes the prompt from a stream, for agents that repeat it: its examples are not their events. */
export class EchoFilter {
  readonly #prompt: string;
  #held = '';

  constructor(prompt: string) {
    this.#prompt = stripEscapes(prompt).trim();
  }

  write(text: string): string {
    if (this.#prompt === '') return text;
    this.#held += text;
    // Searching only once there is plenty keeps the work linear, however small the chunks are.
    return this.#held.length < 2 * this.#prompt.length + 16 * KB ? '' : this.#release(this.#prompt.length - 1);
  }

  flush(): string {
    return this.#release(0);
  }

  #release(keep: number): string {
    const parts = this.#held.split(this.#prompt);
    const last = parts.pop() ?? '';
    const cut = Math.max(0, last.length - keep);
    this.#held = last.slice(cut);
    return parts.join('') + last.slice(0, cut);
  }
}
