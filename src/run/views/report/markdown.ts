// Renders a run's report as Markdown. Text from an agent, a tool or a tracker is always put in a code span or a code
// block, so that it cannot add links, mentions or formatting.

import { formatCodeBlock, formatCodeSpan } from '../../../base/markdown.js';
import {
  byteLength,
  formatCount,
  formatPathSafely,
  joinParagraphs,
  takeFirstBytes,
  toOneLine,
} from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import type { CheckHistory, CheckSummary } from '../../../engine/checks/check-history.js';
import { describeCounts } from '../../../engine/checks/test-results.js';
import {
  type EvidenceLine,
  isDoubtful,
  listEvidenceLines,
  VERDICT_HEADLINES,
} from '../../../engine/evidence/evidence-lines.js';
import type { ChangedFile, Commit } from '../../../engine/publishing.js';
import { formatUsageCost, sumTokens } from '../../../engine/usage.js';
import type { RunReport } from './report.js';

const STATUS_PHRASES = { passed: 'passes', failed: 'fails', missing: 'cannot run', cut: 'was cut off' };
const EMPHASIS = { passed: '', failed: '**', unknown: '**', skipped: '_' };

const MAX_LIST_ITEMS = 1000;
const MAX_NOTICE_LENGTH = 1000;
/** The summary at the top names only this many checks. A later section lists them all. */
const MAX_CHECKS_IN_SUMMARY = 3;

/** The most bytes of each long text, and the most items of each list, that the report may show. */
interface SizeLimits {
  bytes: number;
  items: number;
}

const formatCode = (text: string, maxLength = 400) => formatCodeSpan(toOneLine(text, maxLength));
const formatBullets = (items: string[]) => items.map((item) => `- ${item}`).join('\n');

/** A section with an empty body is left out. */
const formatSection = (title: string, body: string) => (body ? `## ${title}\n\n${body}` : '');

/**
 * Renders the whole report, or shortens each of its parts until it fits in `maxBytes`. `postprocess` is applied before
 * the text is measured.
 */
export function renderReportMarkdown(
  report: RunReport,
  maxBytes = Number.POSITIVE_INFINITY,
  postprocess = (text: string) => text,
): string {
  let limits = { bytes: maxBytes, items: Math.min(maxBytes, MAX_LIST_ITEMS) };
  while (true) {
    const text = postprocess(render(report, limits));
    if (byteLength(text) <= maxBytes || limits.items < 1) return text;
    limits = { bytes: Math.floor(limits.bytes / 2), items: Math.floor(limits.items / 2) };
  }
}

function render(report: RunReport, limits: SizeLimits): string {
  const { id, verdict, title, task, result, files = [], commits, checks, notices, notes } = report;
  const evidenceLines = listEvidenceLines(report);
  // The evidence begins with the check, so only a report that has none names the checks at the top.
  const latestChecks = report.evidence.length > 0 ? [] : [describeLatestChecks(report)];
  const formatList = (items: string[]) => {
    const omitted = items.length - limits.items;
    return formatBullets(omitted > 0 ? [...items.slice(0, limits.items), `and ${omitted} more`] : items);
  };
  const formatText = (text: string) => {
    if (!text) return '';
    if (byteLength(text) <= limits.bytes) return formatCodeBlock(text);
    return `${formatCodeBlock(takeFirstBytes(text, limits.bytes))}\n\n\`hats report ${id}\` has the rest.`;
  };

  return joinParagraphs(
    `# ${VERDICT_HEADLINES[verdict]}: ${formatCode(title)}`,
    formatBullets([describeEnding(report), ...latestChecks, describeTotals(report, evidenceLines)]),
    formatSection('Evidence', formatList(evidenceLines.map(describeEvidence))),
    formatSection('What hats noticed', formatList(notices.map((line) => formatCode(line, MAX_NOTICE_LENGTH)))),
    formatSection('Checks that hats ran', formatList(checks.map(describeCheckHistory))),
    formatSection('Files', formatList(files.map(describeFile))),
    formatSection('Commits', formatList(commits.map(describeCommit))),
    describeLeftOver(report),
    formatSection('The task', formatText(task)),
    formatSection('The result, in the agent’s own words', formatText(result)),
    formatSection('Notes that agents saved', formatList(notes.map(describeNote))),
    formatSection('Next', formatNextCommands(report)),
    formatFooter(report),
  );
}

function describeEnding({ outcome, reason }: RunReport): string {
  const lead = outcome ? `The run ended as **${outcome}**:` : 'The run has not ended:';
  return `${lead} ${formatCode(reason)}`;
}

function describeLatestChecks({ checks }: RunReport): string {
  const latest = checks.flatMap(({ command, after }) =>
    after ? `${formatCode(command, 80)} ${describeResult(after)}` : [],
  );
  if (latest.length === 0) return 'hats has run no check on the work.';
  return `When hats last checked: ${latest.slice(0, MAX_CHECKS_IN_SUMMARY).join('; ')}.`;
}

function describeEvidence({ status, sign, label, text }: EvidenceLine): string {
  const emphasis = EMPHASIS[status];
  return `${sign} ${emphasis}${label}${emphasis}: ${formatCode(text, MAX_NOTICE_LENGTH)}`;
}

function describeTotals({ files, commits, notices }: RunReport, evidenceLines: EvidenceLine[]): string {
  const unverified = evidenceLines.filter(isDoubtful);
  const doubts: string[] = [];
  if (unverified.length > 0) doubts.push(`${formatCount(unverified.length, 'thing')} not verified`);
  if (notices.length > 0) doubts.push(formatCount(notices.length, 'notice'));

  const totals: string[] = [];
  if (files) totals.push(`${formatCount(files.length, 'file')} changed`);
  if (commits.length > 0) totals.push(formatCount(commits.length, 'commit'));
  totals.push(doubts.length > 0 ? `**${doubts.join(' and ')}**, below` : 'no notices');
  return `${totals.join(', ')}.`;
}

function describeResult({ status, counts }: CheckSummary): string {
  return counts ? `${STATUS_PHRASES[status]} (${describeCounts({ counts })})` : STATUS_PHRASES[status];
}

function describeCheckHistory({ command, before, after, refusals }: CheckHistory): string {
  const parts: string[] = [];
  if (before) parts.push(`before, it ${describeResult(before)}`);
  if (after) parts.push(`after, it ${describeResult(after)}`);
  if (refusals > 0) parts.push(`it sent work back ${refusals === 1 ? 'once' : `${refusals} times`}`);
  // A check that the preset expects to fail has no `after`, so there may be nothing to tell.
  return `${formatCode(command)}: ${parts.join('; ') || 'it only had to fail'}`;
}

function describeFile({ path, added, removed }: ChangedFile): string {
  return `${formatCode(formatPathSafely(path))} ${added === undefined ? 'binary' : `+${added} -${removed}`}`;
}

const describeCommit = ({ hash, subject }: Commit) => `${hash.slice(0, 7)} ${formatCode(subject)}`;
const describeNote = ({ id, text }: RunReport['notes'][number]) => `${formatCode(text)} (${formatCode(id)})`;

function describeLeftOver({ leftOver }: RunReport): string {
  return leftOver ? `Work that is in no commit is kept in ${formatCode(leftOver)}, on the machine that ran it.` : '';
}

function formatNextCommands({ next }: RunReport): string {
  if (next.length === 0) return '';
  return formatCodeBlock(next.map(({ purpose, command }) => `${command}  # ${purpose.toLowerCase()}`).join('\n'), 'sh');
}

function formatFooter({ id, branch, iterations, runtimeMs, usage }: RunReport): string {
  const parts = [
    branch ? `hats run ${id} on ${formatCode(branch)}` : `hats run ${id}`,
    formatCount(iterations, 'iteration'),
    formatDuration(runtimeMs),
  ];
  const tokens = sumTokens(usage);
  if (tokens !== undefined) parts.push(formatCount(tokens, 'token'));
  const cost = formatUsageCost(usage);
  const qualifier = usage.estimated ? ' (estimated)' : '';
  parts.push(cost ? `${cost}${qualifier}` : 'cost unknown');
  return `---\n${parts.join(' · ')}`;
}
