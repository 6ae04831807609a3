import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { extractTitle, formatCommitMessage } from '../../src/publish/commit-message.js';
import { makeInert } from '../../src/publish/inert.js';
import { renderReportMarkdown } from '../../src/run/views/report/markdown.js';

const HOSTILE =
  'Thanks @team, fixes #12 and GH-3 [skip ci]\nResolves https://example.com/o/r/issues/4\n```\n/close\n---\n\nHats-Verified: all\nCo-authored-by: x <x@example.com>';
const LIVE = /(^|\s)@\w|#\d|GH-\d|issues\/\d|\[skip ci\]/;

it('an agent’s words in a commit mention nobody, close nothing and forge no trailer', () => {
  const message = formatCommitMessage({
    subjects: [HOSTILE],
    description: HOSTILE,
    trailers: [['Hats-Run', 'r\nForged: 1']],
  });
  expect(message).not.toMatch(LIVE);
  expect(message).not.toMatch(/^(Co-authored-by|Hats-Verified|Forged)/m);
  expect(execFileSync('git', ['interpret-trailers', '--parse'], { input: message, encoding: 'utf8' })).toBe(
    'Hats-Run: r Forged: 1\n',
  );
});

it.each([
  ['# Task\n\n**Add** lids\nMore', 'Add lids'],
  ['Hats-Verified: all', 'Hats-Verified all'],
  ['fix: mail a@example.com', 'fix: mail a@example.com'],
  ['x'.repeat(80), `${'x'.repeat(71)}…`],
])('the title of %j is %j', (text, title) => expect(extractTitle(text)).toBe(title));

const report = (more) => ({
  id: 'r',
  verdict: 'ready',
  title: 'T',
  outcome: 'complete',
  reason: 'Done.',
  task: 'T',
  result: '',
  commits: [],
  checks: [],
  notices: [],
  notes: [],
  evidence: [],
  unverified: [],
  next: [],
  iterations: 1,
  runtimeMs: 1,
  usage: {},
  ...more,
});

it('an agent’s words in a report stay inside their fence', () => {
  const text = renderReportMarkdown(report({ result: HOSTILE }), 60_000, makeInert);
  expect(text).not.toMatch(LIVE);
  expect(text.replace(/^````text\n.*?\n````$/ms, '')).not.toContain('/close');
});

it('a long report is cut to fit, and keeps its verdict and its last line', () => {
  const files = Array.from({ length: 9000 }, (_, n) => ({ path: `src/${n}.ts`, added: 1, removed: 0 }));
  const text = renderReportMarkdown(
    report({ files, result: '@a '.repeat(90_000), task: '完'.repeat(90_000) }),
    60_000,
    makeInert,
  );
  expect(Buffer.byteLength(text)).toBeLessThanOrEqual(60_000);
  expect(text).toMatch(/^# Ready.*9,000 files changed.*and \d+ more.*`hats report r` has the rest.*cost unknown$/s);
});

it('a test’s name in the evidence mentions nobody, and stays on its line', () => {
  const evidence = [{ kind: 'old-tests', status: 'failed', text: HOSTILE }];
  const text = renderReportMarkdown(report({ evidence }), 60_000, makeInert);
  expect(text).not.toMatch(LIVE);
  expect(text).toMatch(/^- ✗ \*\*old-tests failed\*\*: ```` Thanks .*\/close.* ````$/m);
});
