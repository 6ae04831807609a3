import { LIMITS } from '../base/limits.js';
import { rankOf, SEVERITIES, type Severity } from '../preset/result-format.js';

/** A finding as an agent wrote it. */
export interface WrittenFinding {
  severity: Severity | 'unknown';
  file?: string;
  line?: number;
  endLine?: number;
  text: string;
  /** Set where the reviewer does not accept its test. */
  withdrawn?: true;
}

const START = /<finding(?![\w-])/gi;
/** A quoted value may hold `>`. The second form takes a tag with a stray quote, or one that never ends. */
const OPENING = /^<finding(?:((?:"[^"\n]{0,1000}"|'[^'\n]{0,1000}'|[^<>"']){0,1000})>|([^<>\n]{0,1000})>?)/i;
const CLOSING = /<\/finding\s{0,20}>/i;
const ATTRIBUTE = /([\w-]{1,30})\s{0,5}=\s{0,5}(?:"([^"]*)"|'([^']*)'|[“‘]([^”’]*)[”’]|([^\s"']+))/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** What is left of a list, a fence or a wrapper that held only findings. */
const HUSK = /^(?:[-*`\s]|\d+\.|xml|html|<\/?findings>){0,1000}$/i;

interface Opening {
  start: number;
  end: number;
  attributes: string;
}

function* openingsIn(text: string): Generator<Opening> {
  const starts = Array.from(text.matchAll(START), ({ index }) => index);
  // A long message is kept by its end, so that its first finding may have lost its tag.
  const head = text.slice(0, starts[0]);
  if (/(?<!`)<\/finding>/i.test(head)) yield { start: 0, end: 0, attributes: '' };
  for (const [at, start] of starts.entries()) {
    // A tag ends before the next begins, or else a run of open ones would each be read far ahead.
    const [tag = '', whole, mangled] = OPENING.exec(text.slice(start, starts[at + 1])) ?? [];
    // One in backticks, with no severity of its own, is talk about findings.
    const isMention = text[start - 1] === '`' && !/severity\s*=\s*\W?(blocker|major|minor)/i.test(tag);
    if (!isMention) yield { start, end: start + tag.length, attributes: whole ?? mangled ?? '' };
  }
}

/**
 * Parts a result into its findings and all else. Whatever looks like a finding is one, however mangled. Past the
 * limit the mildest are `omitted`, so those that are left fail any threshold that all would.
 */
export function readFindings(text: string): { summary: string; findings: WrittenFinding[]; omitted?: number } {
  const openings = [...openingsIn(text)];
  if (openings.length === 0) return { summary: text, findings: [] };
  const rest = [text.slice(0, openings[0]?.start)];
  const found: WrittenFinding[] = [];
  const counts = new Map<string, number>();
  for (const [at, { end, attributes }] of openings.entries()) {
    const after = text.slice(end, openings[at + 1]?.start);
    const closing = CLOSING.exec(after);
    if (closing) rest.push(after.slice(closing.index + closing[0].length));
    const place = placeOf(attributes);
    const earlier = counts.get(place.severity) ?? 0;
    counts.set(place.severity, earlier + 1);
    if (earlier < LIMITS.findings) found.push({ ...place, text: after.slice(0, closing?.index).trim() });
  }
  const worst = new Set(found.toSorted((a, b) => rankOf(a.severity) - rankOf(b.severity)).slice(0, LIMITS.findings));
  const kept = rest.map(withoutLeadIn).filter((part) => !HUSK.test(part));
  return {
    summary: kept.join('\n\n'),
    findings: found.filter((finding) => worst.has(finding)),
    omitted: openings.length - worst.size || undefined,
  };
}

function withoutLeadIn(part: string): string {
  const text = part.trim();
  const last = text.lastIndexOf('\n') + 1;
  return /^(?:[-*]|\d+\.|```(?:xml|html)|<findings>)$/i.test(text.slice(last).trim())
    ? text.slice(0, last).trim()
    : text;
}

function placeOf(tag: string): Omit<WrittenFinding, 'text'> {
  const attributes = new Map(
    Array.from(tag.matchAll(ATTRIBUTE), ([, name = '', ...values]) => [
      name.toLowerCase(),
      values
        .join('')
        .trim()
        .replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity] ?? ''),
    ]),
  );
  const severity = SEVERITIES.find((known) => known === attributes.get('severity')?.toLowerCase()) ?? 'unknown';
  const path = attributes.get('file') ?? attributes.get('path') ?? '';
  const [, file, suffix] = /^(?:\.\/)*(.*?)(?::(\d+(?:-\d+)?))?$/s.exec(path) ?? [];
  const lines = attributes.get('line') ?? attributes.get('lines') ?? suffix ?? '';
  const [, first, last] = /^L?(\d{1,9})(?:\s*(?:[-–—]|\.\.|to)\s*L?(\d{1,9}))?/i.exec(lines) ?? [];
  const line = first === undefined ? undefined : Number(first);
  const withdrawn = attributes.get('proof')?.toLowerCase() === 'withdrawn' || undefined;
  return {
    severity,
    file: file || undefined,
    withdrawn,
    line,
    endLine: Number(last) > Number(first) ? Number(last) : undefined,
  };
}
