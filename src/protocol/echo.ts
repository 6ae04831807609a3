import { stripEscapes } from '../base/escapes.js';
import { KB } from '../base/limits.js';

/** Removes the prompt from an agent's output. Some agents repeat it, and its example events must not be published. */
export class EchoFilter {
  readonly #prompt: string;
  #buffer = '';

  constructor(prompt: string) {
    this.#prompt = stripEscapes(prompt).trim();
  }

  write(text: string): string {
    if (this.#prompt === '') return text;
    this.#buffer += text;
    // Searching only after much text has built up keeps the work linear, however small the chunks are.
    if (this.#buffer.length < 2 * this.#prompt.length + 16 * KB) return '';
    return this.#release(this.#prompt.length - 1);
  }

  flush(): string {
    return this.#release(0);
  }

  /**
   * Returns the buffered text without the prompt. The last `tailLength` characters stay buffered, as the prompt may
   * begin among them.
   */
  #release(tailLength: number): string {
    const parts = this.#buffer.split(this.#prompt);
    const last = parts.pop() ?? '';
    const cut = Math.max(0, last.length - tailLength);
    this.#buffer = last.slice(cut);
    return parts.join('') + last.slice(0, cut);
  }
}
