import type { Proof } from '../base/checks.js';
import { SEVERITIES, type Severity } from '../base/findings.js';
import type { SkippedFile } from '../base/review.js';
import { count } from '../base/text.js';
import { readFindings, type WrittenFinding } from './read-findings.js';

export interface Finding extends WrittenFinding {
  /** Whether there is such a file, with such a line. */
  placed: boolean;
  /** That line. */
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
  /** Worst first. */
  findings: Finding[];
  /** How many files had changed, and those of them that nobody reviewed. */
  files: number;
  skipped: SkippedFile[];
  /** Whether the run was. */
  complete: boolean;
}

/** A file's path from the top of the repository, and its lines. */
export type FindPlace = (named: string) => { file: string; lines: string[] } | undefined;

/** An unknown severity may be the worst. */
const rankOf = (severity: Finding['severity']) => (severity === 'unknown' ? -1 : SEVERITIES.indexOf(severity));

const LABEL = String.raw`^[^\p{L}\n]{0,20}(?:(?:verdict|review|result)[^\p{L}]{1,20})?`;
const APPROVAL = new RegExp(String.raw`${LABEL}(?:approved?|lgtm)\b(?![*_\s]*\?)`, 'iu');
const REFUSAL = new RegExp(`${LABEL}(?:request(?:ing)?[ -]changes|changes requested)`, 'imu');

const approves = (summary: string) => APPROVAL.test(summary.trimStart()) && !REFUSAL.test(summary);

export function reviewResult(
  { text, proofs, ...run }: Pick<ReviewResult, 'files' | 'skipped' | 'complete'> & { text: string; proofs?: Claimed[] },
  findPlace: FindPlace,
): ReviewResult {
  const { summary, findings: written } = readFindings(text);
  const findings = written.map((finding) => placed(finding, findPlace));
  if (proofs) addProofs(findings, proofs, findPlace);
  findings.sort((a, b) => rankOf(a.severity) - rankOf(b.severity));
  const passes = run.complete && !REFUSAL.test(summary) && !whyItFails({ ...run, summary, findings }, 'major');
  return { verdict: passes ? 'approve' : 'request-changes', summary, findings, ...run };
}

interface Claimed {
  claim: string;
  proof: Proof;
}

/** A proof belongs to the file and line that it was asked for, and to one finding there. */
function addProofs(findings: Finding[], proofs: Claimed[], findPlace: FindPlace): void {
  for (const finding of findings) finding.proved = false;
  for (const { claim, proof } of proofs) {
    const [asked] = readFindings(claim).findings.map((finding) => placed(finding, findPlace));
    if (!asked?.placed || 'unproved' in proof) continue;
    const there = findings.filter(({ file, line, proved }) => !proved && file === asked.file && line === asked.line);
    const [finding] = there.sort((a, b) => sharedWords(b.text, asked.text) - sharedWords(a.text, asked.text));
    if (finding && !finding.withdrawn) Object.assign(finding, { proved: true, proof });
  }
}

function sharedWords(a: string, b: string): number {
  const [own, others] = [new Set(a.split(/\W+/)), new Set(b.split(/\W+/))];
  return [...own].filter((word) => others.has(word)).length / own.size;
}

function placed(finding: WrittenFinding, findPlace: FindPlace): Finding {
  const place = finding.file === undefined ? undefined : findPlace(finding.file);
  if (!place) return { ...finding, placed: false };
  const { file, lines } = place;
  const code = lines[(finding.line ?? 0) - 1];
  const endLine = finding.endLine && code !== undefined ? Math.min(finding.endLine, lines.length) : finding.endLine;
  return { ...finding, file, endLine, placed: code !== undefined, code };
}

/** Why a job that fails from `threshold` up must fail. What cannot be told to be fine is not fine. */
export function whyItFails(
  { summary, findings, skipped }: Pick<ReviewResult, 'summary' | 'findings' | 'skipped'>,
  threshold: Severity,
): string | undefined {
  const bad = findings.filter(({ severity }) => rankOf(severity) <= rankOf(threshold));
  const missed = skipped.filter(({ missed }) => missed).length;
  if (bad[0]?.severity === 'unknown') return 'A finding has a severity that hats cannot read.';
  if (bad.length > 0) return `The review has ${count(bad.length, 'finding')} of severity ${threshold} or worse.`;
  if (missed > 0) return `${count(missed, 'changed file')} went unreviewed.`;
  if (findings.length === 0 && !approves(summary))
    return 'The result has no finding, and does not open with "Approve".';
  return undefined;
}
