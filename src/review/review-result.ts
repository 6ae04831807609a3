// Turns the text of a run's result into a review: its findings, checked against the files, and its verdict.
import { formatCount } from '../base/text.js';
import type { Proof } from '../engine/checks/types.js';
import type { SkippedFile } from '../engine/review.js';
import { CUT_RESULT, rankSeverity, type Severity } from '../preset/result-format.js';
import { readFindings, type WrittenFinding } from './read-findings.js';

export interface Finding extends WrittenFinding {
  /** Whether there is such a file, with such a line. */
  placed: boolean;
  /** The text of the finding's first line, if it is placed. */
  code?: string;
  /** Only in a run that proves findings: whether hats saw a new test fail for this one. */
  proved?: boolean;
  proof?: Extract<Proof, { patch: string }>;
}

/** A run's result as data. */
export interface ReviewResult {
  verdict: 'approve' | 'request-changes';
  /** The result without its findings. */
  summary: string;
  /** The findings, worst first. */
  findings: Finding[];
  /** How many findings were left out past the limit. None of them is worse than the last one in `findings`. */
  omitted?: number;
  /** How many files had changed. */
  files: number;
  /** The changed files that nobody reviewed. */
  skipped: SkippedFile[];
  /** Whether the run's outcome was `complete`. */
  complete: boolean;
}

/** Looks up the files that findings point at. */
export interface FileLookup {
  /** Returns a file's path from the top of the repository, if there is such a file. */
  find(name: string): string | undefined;
  /** Returns the text of each requested line that exists, and the file's line count, capped at the last line requested. */
  read(file: string, lineNumbers: number[]): { lines: number; code: Map<number, string> };
}

/** Matches what may stand before a verdict on its line, such as `## Verdict: `. */
const VERDICT_PREFIX = String.raw`^[^\p{L}\n]{0,20}(?:(?:verdict|review|result)[^\p{L}]{1,20})?`;
/** Matches an approval at the very start of a text, unless it is a question such as "Approve?". */
const APPROVAL = new RegExp(String.raw`${VERDICT_PREFIX}(?:approved?|lgtm)\b(?![*_\s]*\?)`, 'iu');
/** Matches a request for changes at the start of any line. */
const REFUSAL = new RegExp(`${VERDICT_PREFIX}(?:request(?:ing)?[ -]changes|changes requested)`, 'imu');

const isApproval = (summary: string) => APPROVAL.test(summary.trimStart()) && !REFUSAL.test(summary);

interface ProofAttempt {
  /** The text, with its finding, that was given to the agent who tried to write a failing test for it. */
  claim: string;
  proof: Proof;
}

interface ReviewInput extends Pick<ReviewResult, 'files' | 'skipped' | 'complete'> {
  /** The run's result, as the agent wrote it. */
  text: string;
  /** Set only in a run that proves findings. */
  proofs?: ProofAttempt[];
}

export function buildReviewResult({ text, proofs, ...run }: ReviewInput, files: FileLookup): ReviewResult {
  const { summary, findings: written, omitted } = readFindings(text);
  const findings = locateFindings(written, files);
  if (proofs) attachProofs(findings, proofs, files);
  findings.sort((a, b) => rankSeverity(a.severity) - rankSeverity(b.severity));
  const isApproved =
    run.complete && !REFUSAL.test(summary) && !findReviewFailure({ ...run, summary, findings }, 'major');
  return { verdict: isApproved ? 'approve' : 'request-changes', summary, findings, omitted, ...run };
}

/** A proof goes to one finding at the file and line of its claim. Of several there, it goes to the most similar. */
function attachProofs(findings: Finding[], attempts: ProofAttempt[], files: FileLookup): void {
  for (const finding of findings) finding.proved = false;
  for (const { claim, proof } of attempts) {
    const [claimed] = locateFindings(readFindings(claim).findings.slice(0, 1), files);
    if (!claimed?.placed || 'unproved' in proof) continue;
    const measure = (finding: Finding) => measureWordOverlap(finding.text, claimed.text);
    const [bestMatch] = findings
      .filter(({ file, line, proved }) => !proved && file === claimed.file && line === claimed.line)
      .sort((a, b) => measure(b) - measure(a));
    if (!bestMatch || bestMatch.withdrawn) continue;
    bestMatch.proved = true;
    bestMatch.proof = proof;
  }
}

/** Returns the fraction of the words of `text` that `other` has too. */
function measureWordOverlap(text: string, other: string): number {
  const words = new Set(text.split(/\W+/));
  const otherWords = new Set(other.split(/\W+/));
  return [...words].filter((word) => otherWords.has(word)).length / words.size;
}

/** Checks each finding's file and line against the repository. Each file is read once, however many findings it has. */
function locateFindings(written: WrittenFinding[], files: FileLookup): Finding[] {
  const findings = written.map((finding): Finding => ({ ...finding, placed: false }));
  const findingsByFile = new Map<string, Finding[]>();
  for (const finding of findings) {
    const file = finding.file && files.find(finding.file);
    if (file) findingsByFile.set(file, [...(findingsByFile.get(file) ?? []), finding]);
  }
  for (const [file, fileFindings] of findingsByFile) {
    const lineNumbers = fileFindings.flatMap(({ line = 0, endLine = 0 }) => [line, endLine]);
    const { lines, code } = files.read(file, lineNumbers);
    for (const finding of fileFindings) {
      finding.file = file;
      finding.code = code.get(finding.line ?? 0);
      finding.placed = finding.code !== undefined;
      if (finding.placed && finding.endLine) finding.endLine = Math.min(finding.endLine, lines);
    }
  }
  return findings;
}

/**
 * Returns the reason why the review fails `--fail-on threshold`, or undefined if it passes. A review that is
 * incomplete or unclear fails too. The findings must be sorted worst first.
 */
export function findReviewFailure(
  { summary, findings, omitted, skipped }: Pick<ReviewResult, 'summary' | 'findings' | 'omitted' | 'skipped'>,
  threshold: Severity,
): string | undefined {
  // A lower rank is worse, and an unknown severity is the worst of all.
  const failing = findings.filter(({ severity }) => rankSeverity(severity) <= rankSeverity(threshold));
  if (failing[0]?.severity === 'unknown') return 'A finding has a severity that hats cannot read.';
  if (failing.length > 0) {
    const atLeast = omitted && failing.length === findings.length ? 'at least ' : '';
    return `The review has ${atLeast}${formatCount(failing.length, 'finding')} of severity ${threshold} or worse.`;
  }
  const missedCount = skipped.filter(({ missed }) => missed).length;
  if (missedCount > 0) return `${formatCount(missedCount, 'changed file')} went unreviewed.`;
  if (summary.includes(CUT_RESULT))
    return 'The result is over the limit of 64 KB for a message, so findings may be missing.';
  if (findings.length === 0 && !isApproval(summary))
    return 'The result has no finding, and does not open with "Approve".';
  return undefined;
}
