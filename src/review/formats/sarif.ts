// Formats a review as SARIF 2.1.0, for GitHub's code scanning. Each severity is one rule.
import { createHash } from 'node:crypto';
import { toTerminalSafeJson } from '../../base/escapes.js';
import { joinParagraphs } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';
import { describeMissingLocation, describeOmitted } from './markdown.js';
import { truncateForGitHub } from './truncate.js';

const RULES = {
  blocker: { level: 'error', description: 'The code is wrong or unsafe.' },
  major: { level: 'error', description: 'The code is likely to cause trouble.' },
  minor: { level: 'warning', description: 'The code could be better.' },
  unknown: { level: 'error', description: 'The reviewer gave no severity that hats could read.' },
};

export function formatSarif(review: ReviewResult): string {
  const { verdict, summary, findings, skipped, complete } = review;
  const rules = Object.entries(RULES).map(([id, { level, description }]) => ({
    id,
    shortDescription: { text: `Review finding: ${id}` },
    fullDescription: { text: description },
    help: { text: 'A model wrote this finding. Check it against the code.' },
    defaultConfiguration: { level },
  }));
  const toolExecutionNotifications = skipped.map(({ file, why, missed }) => ({
    level: missed ? 'error' : 'note',
    message: { text: `${file} was not reviewed: ${why}.` },
  }));
  const omission = describeOmitted(review);
  if (omission) toolExecutionNotifications.unshift({ level: 'warning', message: { text: omission } });
  const run = {
    tool: { driver: { name: 'hats', rules } },
    invocations: [
      { executionSuccessful: complete && !skipped.some(({ missed }) => missed), toolExecutionNotifications },
    ],
    results: buildResults(findings),
    properties: { verdict, summary: truncateForGitHub(summary) },
  };
  return toTerminalSafeJson(
    { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] },
    2,
  );
}

function buildResults(findings: Finding[]) {
  const countByHash = new Map<string, number>();
  return findings.map((finding) => {
    const { severity, placed, proved, text } = finding;
    const hash = hashLocation(finding);
    const occurrence = (countByHash.get(hash) ?? 0) + 1;
    countByHash.set(hash, occurrence);
    const locationNote = placed ? undefined : `(${describeMissingLocation(finding)})`;
    return {
      ruleId: severity,
      level: RULES[severity].level,
      message: { text: joinParagraphs(truncateForGitHub(text) || 'No details.', locationNote) },
      locations: [buildLocation(finding)],
      partialFingerprints: { primaryLocationLineHash: `${hash}:${occurrence}` },
      properties: { placed, proved },
    };
  });
}

/** The hash covers the code, and not the finding's text, which differs in every run. So an alert lasts until its line changes. */
function hashLocation({ file, code = '' }: Finding): string {
  return createHash('sha256').update(`${file}\0${code.trim()}`).digest('hex').slice(0, 16);
}

const ABSOLUTE_OR_PARENT_PATH = /^\/|(^|\/)\.\.(\/|$)/;

/** GitHub rejects the whole file if one result has no location, so a finding whose line was not found gets line 1. */
function buildLocation({ file, line, endLine, placed }: Finding) {
  const isInRepository = file !== undefined && !ABSOLUTE_OR_PARENT_PATH.test(file);
  const uri = isInRepository ? encodePath(file) : '.';
  const region = placed ? { startLine: line, endLine: endLine ?? line } : { startLine: 1 };
  return { physicalLocation: { artifactLocation: { uri }, region } };
}

function encodePath(path: string): string {
  // The round trip replaces lone surrogates, on which encodeURIComponent would throw.
  const wellFormed = Buffer.from(path).toString();
  return wellFormed.split('/').map(encodeURIComponent).join('/');
}
