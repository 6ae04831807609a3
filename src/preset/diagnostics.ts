import { HatsError, orWarn } from '../base/errors.js';
import { printable } from '../base/escapes.js';

export interface Source {
  file: string;
  text: string;
}

/** A stretch of a source file, by offsets. */
export interface Span {
  source: Source;
  start: number;
  end: number;
  /** Text to point at, if the stretch holds it as it is. */
  focus?: string;
}

export interface Diagnostic {
  file: string;
  line: number;
  column: number;
  severity: 'error' | 'warning';
  rule: string;
  message: string;
  /** The source line, with the place underlined. */
  excerpt: string;
}

const MOST_SHOWN = 160;
/** Of each severity. Nobody reads more, and a huge file could have millions. */
const MOST_PROBLEMS = 1000;

type Severity = Diagnostic['severity'];

/** Collects what is wrong with a file, so that every problem is reported at once. */
export class Report {
  readonly #found = { error: new Map<string, Diagnostic>(), warning: new Map<string, Diagnostic>() };
  readonly #lines = new Map<Source, Lines>();

  error(rule: string, at: Span, message: string): void {
    this.#add('error', rule, at, message);
  }

  warning(rule: string, at: Span, message: string): void {
    this.#add('warning', rule, at, message);
  }

  /** The result of `action`, or nothing where it throws, which is then an error at that place. */
  attempt<T>(rule: string, at: Span, action: () => T): T | undefined {
    return orWarn(HatsError, (message) => this.error(rule, at, message), action);
  }

  get diagnostics(): Diagnostic[] {
    const byFile = (a: Diagnostic, b: Diagnostic) => Number(a.file > b.file) - Number(a.file < b.file);
    return [...this.#found.error.values(), ...this.#found.warning.values()].sort(
      (a, b) => byFile(a, b) || a.line - b.line || a.column - b.column,
    );
  }

  #add(severity: Severity, rule: string, at: Span, message: string): void {
    const found = this.#found[severity];
    const { source } = at;
    // An anchor that many hats share is reported once.
    const key = `${source.file}:${at.start}:${message}`;
    if (found.size > MOST_PROBLEMS || found.has(key)) return;
    const tooMany = `Only the first 1,000 ${severity}s are shown. Fix them, and check again.`;
    const problem = found.size < MOST_PROBLEMS ? { rule, message } : { rule: 'limit', message: tooMany };
    const lines = this.#lines.get(source) ?? new Lines(source.text);
    this.#lines.set(source, lines);
    const { line, column, excerpt } = lines.show(narrowed(at));
    found.set(key, { file: source.file, line, column, severity, ...problem, excerpt });
  }
}

function narrowed(at: Span): Span {
  const { source, start, end, focus } = at;
  const offset = focus ? source.text.slice(start, end).indexOf(focus) : -1;
  return focus && offset >= 0 ? { source, start: start + offset, end: start + offset + focus.length } : at;
}

/** A webhook's URL is a secret, and a line with a mistake may not say that it holds one. The length stays. */
export function withoutUrls(text: string): string {
  return text.replace(/(?<=https?:\/\/)[^\s"']+/g, (rest) => '*'.repeat(rest.length));
}

/** A source, as messages quote it. */
class Lines {
  readonly #text: string;
  readonly #starts: number[];

  constructor(text: string) {
    this.#text = withoutUrls(text);
    this.#starts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  show({ start, end }: Span): Pick<Diagnostic, 'line' | 'column' | 'excerpt'> {
    const line = this.#lineOf(start);
    const lineStart = this.#starts[line - 1] ?? 0;
    const from = Math.max(lineStart, start - MOST_SHOWN / 2);
    const [shown = ''] = this.#text.slice(from, from + MOST_SHOWN).split('\n', 1);
    const width = Math.max(1, Math.min(end, from + shown.length) - start);
    const gutter = String(line).padStart(5);
    const underline = `${' '.repeat(start - from)}^${'~'.repeat(width - 1)}`;
    const excerpt = `${gutter} | ${shown.replaceAll('\t', ' ')}\n${' '.repeat(gutter.length)} | ${underline}`;
    return { line, column: start - lineStart + 1, excerpt };
  }

  #lineOf(offset: number): number {
    let [low, high] = [1, this.#starts.length];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#starts[middle - 1] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

export function formatDiagnostics(diagnostics: readonly Diagnostic[]): string {
  const format = ({ file, line, column, severity, message, rule, excerpt }: Diagnostic) =>
    `${file}:${line}:${column}: ${severity}: ${message} [${rule}]\n${excerpt}`.trimEnd();
  return printable(diagnostics.map(format).join('\n'));
}

export const hasErrors = (diagnostics: readonly Diagnostic[]) =>
  diagnostics.some(({ severity }) => severity === 'error');

/** A preset that has errors. */
export class PresetError extends HatsError {
  override name = 'PresetError';

  constructor(readonly diagnostics: Diagnostic[]) {
    super(formatDiagnostics(diagnostics));
  }
}
