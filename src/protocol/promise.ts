// The completion promise is the word, such as LOOP_COMPLETE, with which an agent says that the whole task is done. It
// counts as made if it is alone on the last line, or is in a <promise> tag that ends the reply or has a line of its
// own.
import { FENCE_MARKER } from '../base/code-fences.js';
import { KB } from '../base/limits.js';
import { escapeRegExp } from '../base/text.js';

// Agents decorate the promise with Markdown. The repeats are bounded, so that no reply makes matching slow.
const MARKS = '[*_`]{0,4}';
const BOLD = '[*_]{0,4}';
const SPACE = '[^\\S\\n]{0,200}';

/** Text is scanned once this much has built up. The overlap is kept, so that a match can span two scans. */
const SCAN_LENGTH = 16 * KB;
const SCAN_OVERLAP = 8 * KB;

function buildPatterns(promise: string) {
  const text = escapeRegExp(promise);
  const tag = `<promise>\\s{0,20}${text}\\s{0,20}</promise>`;
  // Matches the words on a line of their own, which may be wrapped in a code block.
  const alone = (words: string) => {
    const line = `\\n${SPACE}${MARKS}${words}${MARKS}${SPACE}`;
    return `(?:\\n${SPACE}${FENCE_MARKER}\\w{0,20}\\s{0,20}${line}\\s{1,20}${FENCE_MARKER}${SPACE}|${line})`;
  };
  return {
    taggedLine: new RegExp(`${alone(tag)}(?=\\n)`, 'g'),
    // This pattern and the next match the end of a trimmed reply.
    lastLine: new RegExp(`${alone(text)}$`),
    // Backticks are not allowed here, because at the end of a sentence they mean that the tag is quoted.
    taggedEnd: new RegExp(`${BOLD}${tag}${BOLD}$`),
  };
}

/** Watches the text outside a reply's events for the completion promise. */
export class PromiseWatcher {
  readonly #patterns;
  /** The end of the text so far. It begins as a line break, because the patterns find the start of a line by one. */
  #recent = '\n';
  #hasTaggedLine = false;
  #mentioned = false;

  constructor(readonly promise: string) {
    this.#patterns = buildPatterns(promise);
  }

  write(text: string): void {
    this.#recent += text;
    if (this.#recent.length > this.promise.length + SCAN_LENGTH) this.#scan();
  }

  /** An event's payload cannot make the promise. A mention there is noted, so that the agent can be told. */
  payload(text: string): void {
    this.#mentioned ||= text.includes(this.promise);
  }

  end(): 'made' | 'mentioned' | undefined {
    this.#scan();
    const { lastLine, taggedEnd } = this.#patterns;
    const tail = this.#recent.trimEnd();
    if (!this.#mentioned) return undefined;
    return this.#hasTaggedLine || lastLine.test(tail) || taggedEnd.test(tail) ? 'made' : 'mentioned';
  }

  #scan(): void {
    if (this.#recent.includes(this.promise)) {
      this.#mentioned = true;
      this.#hasTaggedLine ||= this.#recent.search(this.#patterns.taggedLine) >= 0;
    }
    this.#recent = this.#recent.slice(-this.promise.length - SCAN_OVERLAP);
  }
}

export function stripPromise(text: string, promise: string): string {
  const { taggedLine, lastLine, taggedEnd } = buildPatterns(promise);
  return `\n${text}\n`.replace(taggedLine, '').trimEnd().replace(lastLine, '').replace(taggedEnd, '').trim();
}
