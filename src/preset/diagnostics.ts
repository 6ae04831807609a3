import { HatsError } from '../base/errors.js';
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

/** Collects what is wrong with a file, so that every problem is reported at once. */
export class Report {
  readonly #found = new Map<string, Diagnostic>();
  readonly #lineStarts = new Map<Source, number[]>();

  error(rule: string, at: Span, message: string): void {
    this.#add('error', rule, at, message);
  }

  warning(rule: string, at: Span, message: string): void {
    this.#add('warning', rule, at, message);
  }

  get diagnostics(): Diagnostic[] {
    return [...this.#found.values()].sort(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
    );
  }

  #add(severity: Diagnostic['severity'], rule: string, { source, start, end }: Span, message: string): void {
    const starts = this.#lineStarts.get(source) ?? [
      0,
      ...Array.from(source.text.matchAll(/\n/g), ({ index }) => index + 1),
    ];
    this.#lineStarts.set(source, starts);
    const line = starts.findLastIndex((offset) => offset <= start) + 1;
    const lineStart = starts[line - 1] ?? 0;
    const text = source.text.slice(lineStart, (starts[line] ?? source.text.length + 1) - 1);
    const column = start - lineStart + 1;
    const excerpt = underline(text, line, column - 1, end - start);
    // An anchor that many hats share is reported once.
    this.#found.set(`${source.file}:${start}:${message}`, {
      file: source.file,
      line,
      column,
      severity,
      rule,
      message,
      excerpt,
    });
  }
}

function underline(text: string, line: number, start: number, length: number): string {
  const from = Math.max(0, start - MOST_SHOWN / 2);
  // A webhook's URL is a secret, even on a line that has a mistake.
  const safe = /webhook/i.test(text) ? text.replace(/https?:\/\/[^\s"']+/g, (url) => '*'.repeat(url.length)) : text;
  const shown = safe.slice(from, from + MOST_SHOWN).replaceAll('\t', ' ');
  const width = Math.max(1, Math.min(length, shown.length - (start - from)));
  const gutter = String(line).padStart(5);
  return `${gutter} | ${shown}\n${' '.repeat(gutter.length)} | ${' '.repeat(start - from)}^${'~'.repeat(width - 1)}`;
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
