// Parses the `<finding severity="…" file="…" line="…">text</finding>` tags in a review. A lost finding could let a bad
// change pass, so the parser accepts malformed tags. Its patterns are bounded, so that no input makes it slow.
import { LIMITS } from '../base/limits.js';
import { rankSeverity, SEVERITIES, type Severity } from '../preset/result-format.js';

/** A finding as an agent wrote it. */
export interface WrittenFinding {
  severity: Severity | 'unknown';
  file?: string;
  line?: number;
  endLine?: number;
  text: string;
  /** Set by `proof="withdrawn"`, with which a reviewer rejects the test that was meant to prove the finding. */
  withdrawn?: true;
}

const TAG_START = /<finding(?![\w-])/gi;
/** A quoted value may hold `>`. The second alternative matches a tag with a stray quote, or one that never ends. */
const OPENING_TAG = /^<finding(?:((?:"[^"\n]{0,1000}"|'[^'\n]{0,1000}'|[^<>"']){0,1000})>|([^<>\n]{0,1000})>?)/i;
const CLOSING_TAG = /<\/finding\s{0,20}>/i;
/** Captures a name, and a value in double, single or curly quotes, or in none. */
const ATTRIBUTE = /([\w-]{1,30})\s{0,5}=\s{0,5}(?:"([^"]*)"|'([^']*)'|[“‘]([^”’]*)[”’]|([^\s"']+))/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Matches what is left of a list, a code fence or a wrapper tag that held only findings. */
const LEFTOVER_MARKUP = /^(?:[-*`\s]|\d+\.|xml|html|<\/?findings>){0,1000}$/i;

/** Matches a line that only introduces the finding after it: a bullet, the start of a fence, or a wrapper tag. */
const LEAD_IN_LINE = /^(?:[-*]|\d+\.|```(?:xml|html)|<findings>)$/i;
const KNOWN_SEVERITY = /severity\s*=\s*\W?(blocker|major|minor)/i;
/** Matches `./path:12-14`, and captures the path and the lines. */
const PATH_WITH_LINES = /^(?:\.\/)*(.*?)(?::(\d+(?:-\d+)?))?$/s;
/** Matches `12`, `12-14`, `L12..L14` and the like, and captures the two numbers. */
const LINE_RANGE = /^L?(\d{1,9})(?:\s*(?:[-–—]|\.\.|to)\s*L?(\d{1,9}))?/i;

interface OpeningTag {
  start: number;
  end: number;
  attributes: string;
}

function findOpeningTags(text: string): OpeningTag[] {
  const starts = Array.from(text.matchAll(TAG_START), ({ index }) => index);
  const tags: OpeningTag[] = [];
  // Only the end of a long message is kept, so its first finding may have lost its opening tag.
  const textBeforeFirstTag = text.slice(0, starts[0]);
  const hasUnopenedFinding = /(?<!`)<\/finding>/i.test(textBeforeFirstTag);
  if (hasUnopenedFinding) tags.push({ start: 0, end: 0, attributes: '' });
  for (const [index, start] of starts.entries()) {
    // The match stops at the next tag. Otherwise each of many unclosed tags would be read far ahead.
    const [tag = '', wellFormed, malformed] = OPENING_TAG.exec(text.slice(start, starts[index + 1])) ?? [];
    // A tag in backticks that has no severity only mentions findings, and is not one.
    const isMention = text[start - 1] === '`' && !KNOWN_SEVERITY.test(tag);
    if (!isMention) tags.push({ start, end: start + tag.length, attributes: wellFormed ?? malformed ?? '' });
  }
  return tags;
}

/**
 * Splits a run's result into its findings and its summary, which is all the other text. Past the limit on findings,
 * some are left out and counted in `omitted`. The mildest go first, so that the limit cannot make a review pass.
 */
export function readFindings(text: string): { summary: string; findings: WrittenFinding[]; omitted?: number } {
  const tags = findOpeningTags(text);
  if (tags.length === 0) return { summary: text, findings: [] };
  const otherTexts = [text.slice(0, tags[0]?.start)];
  const candidates: WrittenFinding[] = [];
  const countBySeverity = new Map<string, number>();
  for (const [index, tag] of tags.entries()) {
    const untilNextTag = text.slice(tag.end, tags[index + 1]?.start);
    const closing = CLOSING_TAG.exec(untilNextTag);
    if (closing) otherTexts.push(untilNextTag.slice(closing.index + closing[0].length));

    const header = parseFindingHeader(tag.attributes);
    const earlierCount = countBySeverity.get(header.severity) ?? 0;
    countBySeverity.set(header.severity, earlierCount + 1);
    // No more than the limit can be kept of any one severity, which bounds the memory used.
    if (earlierCount < LIMITS.findings)
      candidates.push({ ...header, text: untilNextTag.slice(0, closing?.index).trim() });
  }

  const worstFirst = candidates.toSorted((a, b) => rankSeverity(a.severity) - rankSeverity(b.severity));
  const kept = new Set(worstFirst.slice(0, LIMITS.findings));
  const summaryParts = otherTexts.map(removeLeadIn).filter((part) => !LEFTOVER_MARKUP.test(part));
  const omitted = tags.length - kept.size;
  return {
    summary: summaryParts.join('\n\n'),
    findings: candidates.filter((finding) => kept.has(finding)),
    omitted: omitted > 0 ? omitted : undefined,
  };
}

function removeLeadIn(part: string): string {
  const text = part.trim();
  const lastLineStart = text.lastIndexOf('\n') + 1;
  const lastLine = text.slice(lastLineStart).trim();
  return LEAD_IN_LINE.test(lastLine) ? text.slice(0, lastLineStart).trim() : text;
}

/** Returns a tag's attributes by their lower-case names, with XML entities decoded. */
function parseAttributes(source: string): Map<string, string> {
  const attributes = new Map<string, string>();
  // There is one group for each kind of quoting, and only one of them matches.
  for (const [, name = '', ...groups] of source.matchAll(ATTRIBUTE)) {
    const value = groups.join('').trim();
    const decoded = value.replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity] ?? '');
    attributes.set(name.toLowerCase(), decoded);
  }
  return attributes;
}

function parseFindingHeader(source: string): Omit<WrittenFinding, 'text'> {
  const attributes = parseAttributes(source);
  const writtenSeverity = attributes.get('severity')?.toLowerCase();
  const path = attributes.get('file') ?? attributes.get('path') ?? '';
  const [, file, linesInPath] = PATH_WITH_LINES.exec(path) ?? [];
  const lines = attributes.get('line') ?? attributes.get('lines') ?? linesInPath ?? '';
  const [, first, last] = LINE_RANGE.exec(lines) ?? [];
  return {
    severity: SEVERITIES.find((severity) => severity === writtenSeverity) ?? 'unknown',
    file: file || undefined,
    withdrawn: attributes.get('proof')?.toLowerCase() === 'withdrawn' ? true : undefined,
    line: first === undefined ? undefined : Number(first),
    endLine: Number(last) > Number(first) ? Number(last) : undefined,
  };
}
