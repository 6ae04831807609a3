import { KB } from '../base/limits.js';
import { escapeRegExp } from '../base/text.js';

const MARKS = '[*_`]{0,4}';
const BOLD = '[*_]{0,4}';
const SPACE = '[^\\S\\n]{0,200}';
const FENCE_LINE = '(?:`{3,20}|~{3,20})';

function patternsFor(promise: string) {
  const text = escapeRegExp(promise);
  const tag = `<promise>\\s{0,20}${text}\\s{0,20}</promise>`;
  const alone = (words: string) => {
    const line = `\\n${SPACE}${MARKS}${words}${MARKS}${SPACE}`;
    return `(?:\\n${SPACE}${FENCE_LINE}\\w{0,20}\\s{0,20}${line}\\s{1,20}${FENCE_LINE}${SPACE}|${line})`;
  };
  return {
    taggedLine: new RegExp(`${alone(tag)}(?=\\n)`, 'g'),
    // Both match the end of a trimmed reply.
    lastLine: new RegExp(`${alone(text)}$`),
    // In backticks at the end of a sentence, it is quoted.
    taggedEnd: new RegExp(`${BOLD}${tag}${BOLD}$`),
  };
}

/** Watches the text outside a reply's events for the completion promise. */
export class PromiseWatcher {
  readonly #patterns;
  #recent = '\n';
  #tagged = false;
  #mentioned = false;

  constructor(readonly promise: string) {
    this.#patterns = patternsFor(promise);
  }

  write(text: string): void {
    this.#recent += text;
    if (this.#recent.length > this.promise.length + 16 * KB) this.#scan();
  }

  /** A payload cannot make the promise, but its writer may think so. */
  payload(text: string): void {
    this.#mentioned ||= text.includes(this.promise);
  }

  end(): 'made' | 'mentioned' | undefined {
    this.#scan();
    const { lastLine, taggedEnd } = this.#patterns;
    const ending = this.#recent.trimEnd();
    if (!this.#mentioned) return undefined;
    return this.#tagged || lastLine.test(ending) || taggedEnd.test(ending) ? 'made' : 'mentioned';
  }

  #scan(): void {
    if (this.#recent.includes(this.promise)) {
      this.#mentioned = true;
      this.#tagged ||= this.#recent.search(this.#patterns.taggedLine) >= 0;
    }
    this.#recent = this.#recent.slice(-this.promise.length - 8 * KB);
  }
}

export function withoutPromise(text: string, promise: string): string {
  const { taggedLine, lastLine, taggedEnd } = patternsFor(promise);
  return `\n${text}\n`.replace(taggedLine, '').trimEnd().replace(lastLine, '').replace(taggedEnd, '').trim();
}
