import { stripEscapes } from '../base/escapes.js';
import { KB } from '../base/limits.js';

/** Removes the prompt from an agent's output. Some agents repeat it, and its example events must not be published. */
export class EchoFilter {
  readonly #prompt: string;
  #held = '';

  constructor(prompt: string) {
    this.#prompt = stripEscapes(prompt).trim();
  }

  write(text: string): string {
    if (this.#prompt === '') return text;
    this.#held += text;
    // Searching only after much text has built up keeps the work linear, however small the chunks are.
    if (this.#held.length < 2 * this.#prompt.length + 16 * KB) return '';
    return this.#release(this.#prompt.length - 1);
  }

  flush(): string {
    return this.#release(0);
  }

  /** Returns the held text without the prompt. The last `keep` characters stay, as the prompt may begin among them. */
  #release(keep: number): string {
    const parts = this.#held.split(this.#prompt);
    const last = parts.pop() ?? '';
    const cut = Math.max(0, last.length - keep);
    this.#held = last.slice(cut);
    return parts.join('') + last.slice(0, cut);
  }
}
