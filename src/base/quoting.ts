import { quote } from 'shlex';

/** What a shell can be inside, and what ends each. */
const CLOSERS = { "'": "'", '"': '"', '`': '`', '(': ')', '$(': ')', '$((': '))' } as const;
type Opener = keyof typeof CLOSERS;
const OPENERS: Opener[] = ['$((', '$(', '`', '(', '"', "'"];
const OPENERS_IN_QUOTES: Opener[] = ['$((', '$(', '`'];
const HERE_DOCUMENT = /<<-?[ \t]*['"\\]?(\w+)/y;

/** Follows a script from its start, far enough to know how a word must be written at each place. */
export class Quoting {
  readonly #open: Opener[] = [];
  #at = 0;
  /** The word that ends the here-document that this line has announced. */
  #delimiter?: string;
  #documentEnd = 0;

  constructor(private readonly script: string) {}

  /** How to write `variable` at `offset` so that it is one word. Offsets must rise. */
  reference(variable: string, offset: number): string {
    while (this.#at < offset) this.#at += this.#read();
    const inside = this.#open.at(-1);
    if (offset < this.#documentEnd || inside === '$((') return `\${${variable}}`;
    // Leaving the quotes first keeps a $ before the placeholder from joining the variable's.
    return inside === '"' || inside === "'" ? `${inside}"$${variable}"${inside}` : `"$${variable}"`;
  }

  /** The same for a text that is known. */
  literal(text: string, offset: number): string {
    while (this.#at < offset) this.#at += this.#read();
    const inside = this.#open.at(-1);
    if (offset < this.#documentEnd) return text.replace(/[$`\\]/g, '\\$&');
    return inside === '"' || inside === "'" ? `${inside}${quote(text)}${inside}` : quote(text);
  }

  /** Takes in what stands next, and returns its length. */
  #read(): number {
    const { script } = this;
    const [at, inside] = [this.#at, this.#open.at(-1)];
    if (inside && script.startsWith(CLOSERS[inside], at)) {
      this.#open.pop();
      return CLOSERS[inside].length;
    }
    if (inside === "'") return 1;
    if (script[at] === '\\') return 2;
    const opener = (inside === '"' ? OPENERS_IN_QUOTES : OPENERS).find((text) => script.startsWith(text, at));
    if (opener) {
      this.#open.push(opener);
      return opener.length;
    }
    return inside === '"' || inside === '$((' ? 1 : this.#readBare(at);
  }

  /** Comments and here-documents may hold quotes that open nothing. */
  #readBare(at: number): number {
    const { script } = this;
    if (script[at] === '#' && /[\s;]/.test(script[at - 1] ?? ' ')) return this.#lineEnd(at) - at;
    HERE_DOCUMENT.lastIndex = at;
    if (script[at - 1] !== '<') this.#delimiter ??= HERE_DOCUMENT.exec(script)?.[1];
    if (script[at] !== '\n' || this.#delimiter === undefined) return 1;
    let [start, end] = [at, at];
    do [start, end] = [end + 1, this.#lineEnd(end + 1)];
    while (end < script.length && script.slice(start, end).trim() !== this.#delimiter);
    this.#delimiter = undefined;
    this.#documentEnd = end;
    return end - at;
  }

  #lineEnd(from: number): number {
    const end = this.script.indexOf('\n', from);
    return end < 0 ? this.script.length : end;
  }
}
