// Finds the pipelines of a shell script, with their positions, so that text can be inserted around them.
import { tokenizeShell } from '../base/shell-lexer.js';

/** A word or an operator, and its offsets in the script. */
interface Item {
  text: string;
  isOperator: boolean;
  start: number;
  end: number;
}

/** A simple command, or a whole block such as `if … fi`, whose only words are its keyword and its redirections. */
export interface Command {
  words: string[];
  start: number;
  end: number;
}

export interface Pipeline {
  isNegated: boolean;
  commands: Command[];
}

/** Pipelines that are joined by `&&` or `||`. */
export interface AndOrList {
  pipelines: Pipeline[];
  start: number;
  end: number;
  /** Whether a newline follows the list, with or without a `;` before it. */
  endsLine: boolean;
}

export interface ParsedScript {
  /** The lists at every depth, except within a command substitution. */
  lists: AndOrList[];
  /** A continued line counts as one. Comments, here-documents and a closing bracket on its own line do not count. */
  hasSeveralLines: boolean;
}

/** The word that opens each kind of block, and the word that closes it. */
const BLOCKS = new Map(
  Object.entries({ '(': ')', '{': '}', if: 'fi', for: 'done', while: 'done', until: 'done', case: 'esac' }),
);
/** These separate the lists of a block. */
const SEPARATORS = ['\n', ';', '&', 'then', 'elif', 'else', 'do'];
const CONTINUING_OPERATORS = ['&&', '||', '|'];

/** Accepts any text. Syntax errors are left for the shell to report. */
export function parseLists(script: string): ParsedScript {
  const items = readItems(script);
  const startsLine = (item: Item, index: number) =>
    index > 1 && items[index - 1]?.text === '\n' && item.text !== ')' && item.text !== '}';
  return { lists: new ListParser(items).parse(), hasSeveralLines: items.some(startsLine) };
}

/** Joins tokens into words, and drops the newlines that end no command. */
function readItems(script: string): Item[] {
  const items: Item[] = [];
  let substitutionDepth = 0;
  for (const { kind, text, start, inside, isQuoted } of tokenizeShell(script)) {
    const isBare = !isQuoted && substitutionDepth === 0;
    if (kind === 'operator' && !isQuoted) {
      if (text.startsWith('$(') || (text === '(' && !isBare)) substitutionDepth++;
      else if (text.startsWith(')') && !isBare && inside) substitutionDepth--;
    }
    if (isBare && kind !== 'text' && kind !== 'operator') continue;
    const isRedirection = (text === '|' && script[start - 1] === '>') || (text === '&' && script[start + 1] === '>');
    const isOperator = isBare && kind === 'operator' && substitutionDepth === 0 && !isRedirection;
    const last = items.at(-1);
    const end = start + text.length;
    if (isOperator && text === '\n' && (!last || [...CONTINUING_OPERATORS, '\n'].includes(last.text))) continue;
    if (!isOperator && last?.end === start && !last.isOperator) {
      last.text += text;
      last.end = end;
    } else {
      items.push({ text, isOperator, start, end });
    }
  }
  return items;
}

class ListParser {
  readonly #lists: AndOrList[] = [];
  #index = 0;

  constructor(private readonly items: Item[]) {}

  parse(): AndOrList[] {
    this.#readListsUntil([]);
    return this.#lists;
  }

  #readListsUntil(closers: string[]): void {
    while (this.#next && !closers.includes(this.#next.text)) {
      const startsList = this.#next.isOperator ? this.#next.text === '(' : !SEPARATORS.includes(this.#next.text);
      if (startsList) this.#readList(this.#next.start);
      else this.#index++;
    }
  }

  #readList(start: number): void {
    const pipelines = [this.#readPipeline()];
    while (this.#accept('&&') || this.#accept('||')) pipelines.push(this.#readPipeline());
    const end = this.#previousEnd;
    this.#accept(';');
    this.#lists.push({ pipelines, start, end, endsLine: this.#next?.text === '\n' });
  }

  #readPipeline(): Pipeline {
    const isNegated = this.#accept('!');
    const commands = [this.#readCommand()];
    while (this.#accept('|')) commands.push(this.#readCommand());
    return { isNegated, commands };
  }

  #readCommand(): Command {
    if (this.#accept('function')) this.#index++;
    const { text: first = '', start = this.#previousEnd } = this.#next ?? {};
    const closer = BLOCKS.get(first);
    const words: string[] = [];
    if (closer || first === '[[') {
      words.push(first);
      this.#index++;
      if (!closer) this.#skipPast(']]');
      else if (first === 'case') this.#readCaseBranches();
      else this.#readListsUntil([closer]);
      if (closer) this.#accept(closer);
    }
    for (; this.#next && !this.#next.isOperator; this.#index++) {
      // After a block, a keyword needs no separator before it, as in `{ (a) }`.
      if (closer && /^(\}|[a-z]+)$/.test(this.#next.text)) break;
      words.push(this.#next.text);
    }
    return { words, start, end: this.#previousEnd };
  }

  /** The patterns are skipped, because the `|` of `dog|cat)` is not a pipe. */
  #readCaseBranches(): void {
    this.#skipPast('in');
    do {
      this.#accept('\n');
      if (this.#next?.text === 'esac') return;
      this.#skipPast(')');
      this.#readListsUntil([';;', 'esac']);
    } while (this.#accept(';;'));
  }

  #skipPast(text: string): void {
    while (this.#next && !this.#accept(text)) this.#index++;
  }

  #accept(text: string): boolean {
    const isNext = this.#next?.text === text;
    if (isNext) this.#index++;
    return isNext;
  }

  get #next(): Item | undefined {
    return this.items[this.#index];
  }

  get #previousEnd(): number {
    return this.items[Math.min(this.#index, this.items.length) - 1]?.end ?? 0;
  }
}
