// The errors and warnings about a preset, each with its position in the file and an excerpt.
import { HatsError, tryOrWarn } from '../base/errors.js';
import { toPrintable } from '../base/escapes.js';

export interface Source {
  file: string;
  text: string;
}

/** A range of a source file, given by character offsets. */
export interface Span {
  source: Source;
  start: number;
  end: number;
  /** If the range contains this text, only that is underlined. */
  focus?: string;
}

export interface Diagnostic {
  file: string;
  line: number;
  column: number;
  severity: 'error' | 'warning';
  rule: string;
  message: string;
  /** The source line, with the problem underlined. */
  excerpt: string;
}

const MAX_EXCERPT_LENGTH = 160;
/** The limit for errors, and again for warnings. Nobody reads more, and a huge file could have millions. */
const MAX_PROBLEMS = 1000;

type Severity = Diagnostic['severity'];

/** Collects what is wrong with a file, so that every problem is reported at once. */
export class DiagnosticCollector {
  readonly #found = { error: new Map<string, Diagnostic>(), warning: new Map<string, Diagnostic>() };
  readonly #lines = new Map<Source, SourceLines>();

  error(rule: string, at: Span, message: string): void {
    this.#add('error', rule, at, message);
  }

  warning(rule: string, at: Span, message: string): void {
    this.#add('warning', rule, at, message);
  }

  /** Returns the result of `action`. If that throws a HatsError, reports it at `at` and returns undefined. */
  attempt<T>(rule: string, at: Span, action: () => T): T | undefined {
    return tryOrWarn(HatsError, (message) => this.error(rule, at, message), action);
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
    // A problem inside a YAML anchor that many hats share is reported only once.
    const key = `${source.file}:${at.start}:${message}`;
    if (found.size > MAX_PROBLEMS || found.has(key)) return;
    const tooMany = `Only the first 1,000 ${severity}s are shown. Fix them, and check again.`;
    // The first problem past the limit is replaced by a note that says so, and later ones are dropped above.
    const problem = found.size < MAX_PROBLEMS ? { rule, message } : { rule: 'limit', message: tooMany };
    const lines = this.#lines.get(source) ?? new SourceLines(source.text);
    this.#lines.set(source, lines);
    const { line, column, excerpt } = lines.show(narrowToFocus(at));
    found.set(key, { file: source.file, line, column, severity, ...problem, excerpt });
  }
}

function narrowToFocus(at: Span): Span {
  const { source, start, end, focus } = at;
  const offset = focus ? source.text.slice(start, end).indexOf(focus) : -1;
  return focus && offset >= 0 ? { source, start: start + offset, end: start + offset + focus.length } : at;
}

/**
 * Replaces every URL with as many asterisks, so that offsets stay valid. A webhook's URL is a secret, and a line with a
 * mistake in it may not be recognizable as a webhook.
 */
export function maskUrls(text: string): string {
  return text.replace(/(?<=https?:\/\/)[^\s"']+/g, (rest) => '*'.repeat(rest.length));
}

/** Turns offsets in a source file into line numbers and excerpts. */
class SourceLines {
  readonly #text: string;
  /** The offset at which each line starts. */
  readonly #starts: number[];

  constructor(text: string) {
    this.#text = maskUrls(text);
    this.#starts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  show({ start, end }: Span): Pick<Diagnostic, 'line' | 'column' | 'excerpt'> {
    const line = this.#findLineNumber(start);
    const lineStart = this.#starts[line - 1] ?? 0;
    const from = Math.max(lineStart, start - MAX_EXCERPT_LENGTH / 2);
    const [shown = ''] = this.#text.slice(from, from + MAX_EXCERPT_LENGTH).split('\n', 1);
    const width = Math.max(1, Math.min(end, from + shown.length) - start);
    const gutter = String(line).padStart(5);
    const underline = `${' '.repeat(start - from)}^${'~'.repeat(width - 1)}`;
    const excerpt = `${gutter} | ${shown.replaceAll('\t', ' ')}\n${' '.repeat(gutter.length)} | ${underline}`;
    return { line, column: start - lineStart + 1, excerpt };
  }

  #findLineNumber(offset: number): number {
    let low = 1;
    let high = this.#starts.length;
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
  return toPrintable(diagnostics.map(format).join('\n'));
}

export const hasErrors = (diagnostics: readonly Diagnostic[]) =>
  diagnostics.some(({ severity }) => severity === 'error');

/** Thrown for a preset that has errors. Its message lists every problem. */
export class PresetError extends HatsError {
  override name = 'PresetError';

  constructor(readonly diagnostics: Diagnostic[]) {
    super(formatDiagnostics(diagnostics));
  }
}
