import { createHash } from 'node:crypto';
import { safeJson } from '../../base/escapes.js';
import { paragraphs } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';
import { fit } from './fit.js';
import { missingPlace, omissionOf } from './markdown.js';

const RULES = {
  blocker: { level: 'error', about: 'The code is wrong or unsafe.' },
  major: { level: 'error', about: 'The code is likely to cause trouble.' },
  minor: { level: 'warning', about: 'The code could be better.' },
  unknown: { level: 'error', about: 'The reviewer gave no severity that hats could read.' },
};

export function sarif(review: ReviewResult): string {
  const { verdict, summary, findings, skipped, complete } = review;
  const rules = Object.entries(RULES).map(([id, { level, about }]) => ({
    id,
    shortDescription: { text: `Review finding: ${id}` },
    fullDescription: { text: about },
    help: { text: 'A model wrote this finding. Check it against the code.' },
    defaultConfiguration: { level },
  }));
  const toolExecutionNotifications = skipped.map(({ file, why, missed }) => ({
    level: missed ? 'error' : 'note',
    message: { text: `${file} was not reviewed: ${why}.` },
  }));
  const omission = omissionOf(review);
  if (omission) toolExecutionNotifications.unshift({ level: 'warning', message: { text: omission } });
  const run = {
    tool: { driver: { name: 'hats', rules } },
    invocations: [
      { executionSuccessful: complete && !skipped.some(({ missed }) => missed), toolExecutionNotifications },
    ],
    results: resultsOf(findings),
    properties: { verdict, summary: fit(summary) },
  };
  return safeJson({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] }, 2);
}

function resultsOf(findings: Finding[]) {
  const seen = new Map<string, number>();
  return findings.map((finding) => {
    const { severity, file, line, endLine, placed, code = '', text } = finding;
    // By the code and not by the words, which differ from run to run: an alert then lasts until its line changes.
    const hash = createHash('sha256').update(`${file}\0${code.trim()}`).digest('hex').slice(0, 16);
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    // GitHub refuses a whole file over one result that has no location.
    const inside = file !== undefined && !/^\/|(^|\/)\.\.(\/|$)/.test(file);
    const uri = inside ? Buffer.from(file).toString().split('/').map(encodeURIComponent).join('/') : '.';
    const region = placed ? { startLine: line, endLine: endLine ?? line } : { startLine: 1 };
    return {
      ruleId: severity,
      level: RULES[severity].level,
      message: {
        text: paragraphs(fit(text) || 'No details.', !placed && `(${missingPlace(finding)})`),
      },
      locations: [{ physicalLocation: { artifactLocation: { uri }, region } }],
      partialFingerprints: { primaryLocationLineHash: `${hash}:${seen.get(hash)}` },
      properties: { placed, proved: finding.proved },
    };
  });
}
