import { count } from '../base/text.js';
import type { Proof } from '../engine/checks/types.js';
import type { SkippedFile } from '../engine/review.js';
import { CUT_RESULT, rankOf, type Severity } from '../preset/result-format.js';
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
  /** How many more there were past the limit, none worse than the last of those. */
  omitted?: number;
  /** How many files had changed, and those of them that nobody reviewed. */
  files: number;
  skipped: SkippedFile[];
  /** Whether the run was. */
  complete: boolean;
}

/** The files that findings point at. */
export interface Files {
  /** A file's path from the top of the repository, if there is such a file. */
  find(named: string): string | undefined;
  /** How many lines it has, up to the last that is `wanted`, and what those of them hold. */
  read(file: string, wanted: number[]): { lines: number; code: Map<number, string> };
}

const LABEL = String.raw`^[^\p{L}\n]{0,20}(?:(?:verdict|review|result)[^\p{L}]{1,20})?`;
const APPROVAL = new RegExp(String.raw`${LABEL}(?:approved?|lgtm)\b(?![*_\s]*\?)`, 'iu');
const REFUSAL = new RegExp(`${LABEL}(?:request(?:ing)?[ -]changes|changes requested)`, 'imu');

const approves = (summary: string) => APPROVAL.test(summary.trimStart()) && !REFUSAL.test(summary);

export function reviewResult(
  { text, proofs, ...run }: Pick<ReviewResult, 'files' | 'skipped' | 'complete'> & { text: string; proofs?: Claimed[] },
  files: Files,
): ReviewResult {
  const { summary, findings: written, omitted } = readFindings(text);
  const findings = placed(written, files);
  if (proofs) addProofs(findings, proofs, files);
  findings.sort((a, b) => rankOf(a.severity) - rankOf(b.severity));
  const passes = run.complete && !REFUSAL.test(summary) && !whyItFails({ ...run, summary, findings }, 'major');
  return { verdict: passes ? 'approve' : 'request-changes', summary, findings, omitted, ...run };
}

interface Claimed {
  claim: string;
  proof: Proof;
}

/** A proof belongs to the file and line that it was asked for, and to one finding there. */
function addProofs(findings: Finding[], proofs: Claimed[], files: Files): void {
  for (const finding of findings) finding.proved = false;
  for (const { claim, proof } of proofs) {
    const [asked] = placed(readFindings(claim).findings.slice(0, 1), files);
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

/** Reads each file once, however many findings are in it. */
function placed(written: WrittenFinding[], files: Files): Finding[] {
  const findings = written.map((finding): Finding => ({ ...finding, placed: false }));
  const byFile = new Map<string, Finding[]>();
  for (const finding of findings) {
    const file = finding.file && files.find(finding.file);
    if (file) byFile.set(file, [...(byFile.get(file) ?? []), finding]);
  }
  for (const [file, here] of byFile) {
    const wanted = here.flatMap(({ line = 0, endLine = 0 }) => [line, endLine]);
    const { lines, code } = files.read(file, wanted);
    for (const finding of here) {
      finding.file = file;
      finding.code = code.get(finding.line ?? 0);
      finding.placed = finding.code !== undefined;
      if (finding.placed && finding.endLine) finding.endLine = Math.min(finding.endLine, lines);
    }
  }
  return findings;
}

/** Why a job that fails from `threshold` up must fail. What cannot be told to be fine is not fine. */
export function whyItFails(
  { summary, findings, omitted, skipped }: Pick<ReviewResult, 'summary' | 'findings' | 'omitted' | 'skipped'>,
  threshold: Severity,
): string | undefined {
  const bad = findings.filter(({ severity }) => rankOf(severity) <= rankOf(threshold));
  const missed = skipped.filter(({ missed }) => missed).length;
  if (bad[0]?.severity === 'unknown') return 'A finding has a severity that hats cannot read.';
  const atLeast = omitted && bad.length === findings.length ? 'at least ' : '';
  if (bad.length > 0)
    return `The review has ${atLeast}${count(bad.length, 'finding')} of severity ${threshold} or worse.`;
  if (missed > 0) return `${count(missed, 'changed file')} went unreviewed.`;
  if (summary.includes(CUT_RESULT))
    return 'The result is over the limit of 64 KB for a message, so findings may be missing.';
  if (findings.length === 0 && !approves(summary))
    return 'The result has no finding, and does not open with "Approve".';
  return undefined;
}
