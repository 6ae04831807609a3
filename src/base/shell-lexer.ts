// The one lexer for shell scripts. It serves the quoting of placeholders and the splitting of a check into commands.
//
// It is written by hand, rather than taken from a parser such as unbash, because a run stores the text that splitting
// produces and compares it, character for character, after a resume. That takes a token for every character, including
// comments, line continuations and the contents of nested backticks. A syntax tree omits the first two, and gives the
// third no position in the script. The lexer accepts any text, and never reports a syntax error.

/** Each construct that can be open at a position in a script, and the text that closes it. */
const CLOSERS = { "'": "'", '"': '"', '`': '`', '(': ')', '$(': ')', '$((': '))' } as const;
type Opener = keyof typeof CLOSERS;

export interface ShellToken {
  /**
   * An `operator` separates commands, or opens or closes parentheses. `space` is one character of white space between
   * words. A `continuation` is a backslash before a newline. `here-document` is the body of one, with its last line.
   */
  kind: 'text' | 'space' | 'operator' | 'comment' | 'continuation' | 'here-document';
  text: string;
  /** The token's offset in the script. */
  start: number;
  /** The innermost construct that is open where the token starts. */
  inside: Opener | undefined;
  /** Whether the token is within quotes or backticks, at any depth. It is then part of a word, whatever its kind. */
  isQuoted: boolean;
}

type Lexeme = Pick<ShellToken, 'kind' | 'text'>;

const OPENERS: Opener[] = ['$((', '$(', '`', '(', '"', "'"];
const OPENERS_IN_DOUBLE_QUOTES: Opener[] = ['$((', '$(', '`'];
const OPERATOR = /&&|\|\||;;|[;&|)\n]/y;
/** Matches a redirection such as the `>&` of `2>&1`, a run of characters with no special meaning, or any character. */
const PLAIN_TEXT = /[<>]&|[^\s'"`()$\\#<>&|;]+|[\s\S]/y;
/** Matches `<<WORD` or `<<-WORD`, with or without quoting, and captures the word. It does not match `<<<`. */
const HERE_DOCUMENT_START = /(?<!<)<<-?[ \t]*['"\\]?(\w+)/y;

const isQuote = (opener: Opener) => opener === "'" || opener === '"' || opener === '`';

/** Yields tokens that together cover the whole script, in order. */
export function tokenizeShell(script: string): Generator<ShellToken> {
  return new ShellLexer(script).tokenize();
}

class ShellLexer {
  readonly #open: Opener[] = [];
  #quoteDepth = 0;
  #position = 0;
  /** The word that will end the here-document that the current line has announced. */
  #delimiter?: string;

  constructor(private readonly script: string) {}

  *tokenize(): Generator<ShellToken> {
    while (this.#position < this.script.length) {
      const token = this.#advance(() => this.#readLexeme());
      yield token;
      const endsLine = token.kind === 'operator' && token.text === '\n';
      if (endsLine && this.#delimiter !== undefined) yield this.#advance(() => this.#readHereDocument());
    }
  }

  #advance(read: () => Lexeme): ShellToken {
    const start = this.#position;
    const inside = this.#open.at(-1);
    const isQuoted = this.#quoteDepth > 0;
    const { kind, text } = read();
    this.#position += text.length;
    return { kind, text, start, inside, isQuoted };
  }

  #readLexeme(): Lexeme {
    const inside = this.#open.at(-1);
    if (inside && this.#isNext(CLOSERS[inside])) return this.#close(inside);
    if (inside === "'") return this.#readPlainText();
    if (this.#isNext('\\\n')) return { kind: 'continuation', text: '\\\n' };
    if (this.#isNext('\\')) return { kind: 'text', text: this.script.slice(this.#position, this.#position + 2) };

    const opener = (inside === '"' ? OPENERS_IN_DOUBLE_QUOTES : OPENERS).find((text) => this.#isNext(text));
    if (opener) return this.#enter(opener);
    return inside === '"' || inside === '$((' ? this.#readPlainText() : this.#readCommandText();
  }

  #enter(opener: Opener): Lexeme {
    this.#open.push(opener);
    if (isQuote(opener)) this.#quoteDepth++;
    return { kind: isQuote(opener) ? 'text' : 'operator', text: opener };
  }

  #close(opener: Opener): Lexeme {
    this.#open.pop();
    if (isQuote(opener)) this.#quoteDepth--;
    return { kind: isQuote(opener) ? 'text' : 'operator', text: CLOSERS[opener] };
  }

  /** Reads at a position where the shell expects commands, so that comments and operators have their meaning. */
  #readCommandText(): Lexeme {
    // A `#` in the middle of a word does not start a comment.
    const previous = this.script[this.#position - 1] ?? ' ';
    if (this.#isNext('#') && /[\s;]/.test(previous)) return this.#readComment();
    // In arithmetic, `<<` is a shift, within further parentheses too.
    const isArithmetic = this.#open.findLast((opener) => opener !== '(') === '$((';
    if (!isArithmetic) this.#delimiter ??= this.#match(HERE_DOCUMENT_START)?.[1];
    const operator = this.#match(OPERATOR)?.[0];
    if (operator) return { kind: 'operator', text: operator };
    const { text } = this.#readPlainText();
    return { kind: /\s/.test(text) ? 'space' : 'text', text };
  }

  #readPlainText(): Lexeme {
    return { kind: 'text', text: this.#match(PLAIN_TEXT)?.[0] ?? '' };
  }

  #readComment(): Lexeme {
    const line = this.script.slice(this.#position, this.#findLineEnd(this.#position));
    // A closing backtick ends a comment too.
    const text = this.#open.at(-1) === '`' ? line.replace(/(?<!\\)`.*/, '') : line;
    return { kind: 'comment', text };
  }

  #readHereDocument(): Lexeme {
    let lineStart = this.#position;
    let lineEnd = this.#findLineEnd(lineStart);
    while (lineEnd < this.script.length && this.script.slice(lineStart, lineEnd).trim() !== this.#delimiter) {
      lineStart = lineEnd + 1;
      lineEnd = this.#findLineEnd(lineStart);
    }
    this.#delimiter = undefined;
    return { kind: 'here-document', text: this.script.slice(this.#position, lineEnd) };
  }

  #isNext(text: string): boolean {
    return this.script.startsWith(text, this.#position);
  }

  #match(stickyPattern: RegExp): RegExpExecArray | null {
    stickyPattern.lastIndex = this.#position;
    return stickyPattern.exec(this.script);
  }

  #findLineEnd(from: number): number {
    const end = this.script.indexOf('\n', from);
    return end < 0 ? this.script.length : end;
  }
}
