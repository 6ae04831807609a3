// A run's report for a person. Whatever came from an agent, a tool or a tracker stands in code, where it is only text.

import { codeBlock, codeSpan } from '../../../base/markdown.js';
import { byteLength, count, firstBytes, oneLine, paragraphs, shownPath } from '../../../base/text.js';
import { duration } from '../../../base/time.js';
import type { CheckHistory, CheckSeen } from '../../../engine/checks/check-history.js';
import { describeCounts } from '../../../engine/checks/test-results.js';
import { costOf, totalTokens } from '../../../engine/usage.js';
import type { RunReport } from './report.js';

const HEADLINES: Record<RunReport['verdict'], string> = {
  ready: 'Ready to review and merge',
  look: 'Look closely before you merge',
  unfinished: 'Unfinished: do not merge',
  'no-changes': 'Complete, with nothing to merge',
};
const STATUS = { passed: 'passes', failed: 'fails', missing: 'cannot run', cut: 'was cut off' };

/** How much of each text, and how many items of each list. */
interface Room {
  bytes: number;
  items: number;
}

const span = (text: string, length = 400) => codeSpan(oneLine(text, length));
const section = (title: string, body: string | false | undefined) => body && `## ${title}\n\n${body}`;
const describe = ({ status, counts }: CheckSeen) =>
  `${STATUS[status]}${counts ? ` (${describeCounts({ counts })})` : ''}`;

/** The whole report, or as much of each part as keeps it within `most` bytes. */
export function reportMarkdown(
  report: RunReport,
  most = Number.POSITIVE_INFINITY,
  finish = (text: string) => text,
): string {
  for (let room = { bytes: most, items: Math.min(most, 1000) }; ; ) {
    const text = finish(render(report, room));
    if (byteLength(text) <= most || room.items < 1) return text;
    room = { bytes: Math.floor(room.bytes / 2), items: Math.floor(room.items / 2) };
  }
}

function render(report: RunReport, room: Room): string {
  const { id, verdict, title, task, result, files = [], commits, checks, notices, unverified, next } = report;
  const rest = `\`hats report ${id}\` has the rest.`;
  const list = (items: string[]) =>
    [...items.slice(0, room.items), ...(items.length > room.items ? [`and ${items.length - room.items} more`] : [])]
      .map((item) => `- ${item}`)
      .join('\n');
  const block = (text: string) =>
    text &&
    (byteLength(text) <= room.bytes ? codeBlock(text) : `${codeBlock(firstBytes(text, room.bytes))}\n\n${rest}`);

  return paragraphs(
    `# ${HEADLINES[verdict]}: ${span(title)}`,
    reasons(report)
      .map((line) => `- ${line}`)
      .join('\n'),
    section('Not verified', list(unverified.map((line) => span(line, 1000)))),
    section('What hats noticed', list(notices.map((line) => span(line, 1000)))),
    section('Checks that hats ran', list(checks.map(checkLine))),
    section(
      'Files',
      list(
        files.map(
          ({ path, added, removed }) =>
            `${span(shownPath(path))} ${added === undefined ? 'binary' : `+${added} -${removed}`}`,
        ),
      ),
    ),
    section('Commits', list(commits.map(({ hash, subject }) => `${hash.slice(0, 7)} ${span(subject)}`))),
    report.leftOver && `Work that is in no commit is kept in ${span(report.leftOver)}, on the machine that ran it.`,
    section('The task', block(task)),
    section('The result, in the agent’s own words', block(result)),
    section('Notes that agents saved', list(report.notes.map(({ id, text }) => `${span(text)} (${span(id)})`))),
    section(
      'Next',
      next.length > 0 &&
        codeBlock(next.map(({ purpose, command }) => `${command}  # ${purpose.toLowerCase()}`).join('\n'), 'sh'),
    ),
    footer(report),
  );
}

function reasons({ outcome, reason, checks, files, commits, notices, unverified }: RunReport): string[] {
  const ran = checks.flatMap(({ command, after }) => (after ? `${span(command, 80)} ${describe(after)}` : []));
  const doubts = [
    unverified.length > 0 && `${count(unverified.length, 'thing')} not verified`,
    notices.length > 0 && count(notices.length, 'notice'),
  ].filter(Boolean);
  const size = [
    files && `${count(files.length, 'file')} changed`,
    commits.length > 0 && count(commits.length, 'commit'),
  ];
  return [
    `${outcome ? `The run ended as **${outcome}**:` : 'The run has not ended:'} ${span(reason)}`,
    ran.length > 0 ? `When hats last checked: ${ran.slice(0, 3).join('; ')}.` : 'hats has run no check on the work.',
    `${[...size, doubts.length > 0 ? `**${doubts.join(' and ')}**, below` : 'no notices'].filter(Boolean).join(', ')}.`,
  ];
}

function checkLine({ command, before, after, refusals }: CheckHistory): string {
  const parts = [
    before && `before, it ${describe(before)}`,
    after && `after, it ${describe(after)}`,
    refusals > 0 && `it sent work back ${refusals === 1 ? 'once' : `${refusals} times`}`,
  ];
  return `${span(command)}: ${parts.filter(Boolean).join('; ') || 'it only had to fail'}`;
}

function footer({ id, branch, iterations, runtimeMs, usage }: RunReport): string {
  const tokens = totalTokens(usage);
  const cost = costOf(usage);
  const parts = [
    `hats run ${id}${branch ? ` on ${span(branch)}` : ''}`,
    count(iterations, 'iteration'),
    duration(runtimeMs),
    tokens !== undefined && count(tokens, 'token'),
    cost ? `${cost}${usage.estimated ? ' (estimated)' : ''}` : 'cost unknown',
  ];
  return `---\n${parts.filter(Boolean).join(' · ')}`;
}
