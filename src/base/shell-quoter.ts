import { quote } from 'shlex';
import { type ShellToken, tokenizeShell } from './shell-lexer.js';

/**
 * Quotes values for insertion into a shell script, so that each stays one word of text whatever quotes surround it.
 * The script is read once, so the offsets of successive calls must not decrease.
 */
export class ShellQuoter {
  readonly #tokens: Generator<ShellToken, undefined>;
  #current?: ShellToken;

  constructor(script: string) {
    this.#tokens = tokenizeShell(script);
  }

  /** Returns the text that expands to the value of `variable` when it is inserted at `offset`. */
  quoteVariable(variable: string, offset: number): string {
    const token = this.#seek(offset);
    // In a here-document or in arithmetic, the shell does not split words, and quotes would not be removed.
    if (token?.kind === 'here-document' || token?.inside === '$((') return `\${${variable}}`;
    // Leaving the quotes first keeps a $ before the placeholder from joining the variable's $.
    return placeOutsideQuotes(`"$${variable}"`, token);
  }

  /** Returns the text that the shell reads as exactly `text` when it is inserted at `offset`. */
  quoteLiteral(text: string, offset: number): string {
    const token = this.#seek(offset);
    if (token?.kind === 'here-document') return text.replace(/[$`\\]/g, '\\$&');
    return placeOutsideQuotes(quote(text), token);
  }

  /** Returns the token that contains `offset`. */
  #seek(offset: number): ShellToken | undefined {
    while (!this.#current || this.#current.start + this.#current.text.length <= offset) {
      this.#current = this.#tokens.next().value;
      if (!this.#current) break;
    }
    return this.#current;
  }
}

/** If `token` is within quotes, closes them before `word` and opens them again after it. */
function placeOutsideQuotes(word: string, token: ShellToken | undefined): string {
  const inside = token?.inside;
  return inside === '"' || inside === "'" ? `${inside}${word}${inside}` : word;
}
