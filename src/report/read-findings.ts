import { SEVERITIES, type Severity } from '../base/findings.js';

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

/** A quoted value may hold `>`. The second form takes a tag with a stray quote, or one that never ends. */
const OPENING = /<finding(?![\w-])(?:((?:"[^"\n]{0,1000}"|'[^'\n]{0,1000}'|[^<>"']){0,1000})>|([^<>\n]{0,1000})>?)/gi;
const CLOSING = /<\/finding\s{0,20}>/i;
const ATTRIBUTE = /([\w-]{1,30})\s{0,5}=\s{0,5}(?:"([^"]*)"|'([^']*)'|[“‘]([^”’]*)[”’]|([^\s"']+))/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** A tag in backticks, with no severity of its own, is talk about findings. */
function isMention(text: string, { index, 0: tag }: RegExpExecArray): boolean {
  return text[index - 1] === '`' && !/severity\s*=\s*\W?(blocker|major|minor)/i.test(tag);
}

/** Parts a result into its findings and all else. Nothing that looks like a finding is dropped, however mangled. */
export function readFindings(text: string): { summary: string; findings: WrittenFinding[] } {
  const openings = [...text.matchAll(OPENING)].filter((match) => !isMention(text, match));
  const rest = [text.slice(0, openings[0]?.index)];
  const findings = openings.map((opening, at) => {
    const after = text.slice(opening.index + opening[0].length, openings[at + 1]?.index);
    const closing = CLOSING.exec(after);
    if (closing) rest.push(after.slice(closing.index + closing[0].length));
    return { ...placeOf(opening[1] ?? opening[2] ?? ''), text: after.slice(0, closing?.index).trim() };
  });
  // What is left of a list, a fence or a wrapper that held only findings.
  const isHusk = /^(?:[-*`\s]|\d+\.|xml|html|<\/?findings>)*$/i;
  const kept = findings.length === 0 ? rest : rest.map(withoutLeadIn).filter((part) => !isHusk.test(part));
  return { summary: kept.join('\n\n'), findings };
}

function withoutLeadIn(part: string): string {
  const lines = part.trim().split('\n');
  if (/^(?:[-*]|\d+\.|```(?:xml|html)|<findings>)$/i.test(lines.at(-1)?.trim() ?? '')) lines.pop();
  return lines.join('\n').trim();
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
