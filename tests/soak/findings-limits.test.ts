import { expect, it } from 'vitest';
import { createFileLookup } from '../../src/review/file-lookup.js';
import { FORMATTERS } from '../../src/review/formats/index.js';
import { readFindings } from '../../src/review/read-findings.js';
import { buildReviewResult, findReviewFailure } from '../../src/review/review-result.js';
import { finding, onBranch } from '../support/review.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { PROMISE } from '../support/words.js';

const MB = 2 ** 20;
const minors = (count) => finding('minor', 'cart.js', 1).repeat(count);
const resultOf = (text, files = createFileLookup(scratchFolder())) =>
  buildReviewResult({ text, complete: true, files: 1, skipped: [] }, files);

it.each(Object.keys(FORMATTERS))('%s has 1,000 findings, and says how many more there were', (format) => {
  const [full, over] = [resultOf(minors(1000)), resultOf(minors(1001))];
  const said = format === 'json' ? '"omitted": 1,' : 'limit of 1,000 findings: 1 finding,';
  expect([full.findings.length, over.findings.length]).toEqual([1000, 1000]);
  expect(FORMATTERS[format](full)).not.toMatch(/omitted|limit of/);
  expect(FORMATTERS[format](over)).toContain(said);
});

it.each(['major', 'critical'])('keeps a %s finding that comes last, and fails on it', (severity) => {
  const review = resultOf(minors(1000) + finding(severity, 'cart.js', 1, 'LAST'));
  expect([review.findings[0].text, review.verdict]).toEqual(['LAST', 'request-changes']);
  expect(findReviewFailure(review, 'major')).toBeDefined();
});

it('judges those that are left out by their severity', () => {
  const review = resultOf(minors(1001));
  expect(findReviewFailure(review, 'major')).toBeUndefined();
  expect(findReviewFailure(review, 'minor')).toContain('at least 1,000 findings');
});

it('exits 3 on a blocker past the limit, and has the rest in the log', async () => {
  const app = onBranch({ result: `${minors(1000)}${finding('minor', 'x', 1, 'MILD')}${finding('blocker', 'x', 1)}` });
  app.commit({ 'cart.js': 'four\n' });
  const { stdout } = await app.review(['--fail-on', 'blocker'], 3);
  expect([stdout.startsWith('### blocker'), stdout.includes('MILD')]).toEqual([true, false]);
  expect((await app.hats(['log', '--json'])).stdout).toContain('MILD');
});

it.each(['<finding ', '<finding>', '"<finding "'])('counts a megabyte of %s, and fails on it', (unit) => {
  const review = resultOf(`Approve.${unit.repeat(100_000)}`);
  expect([review.findings.length, review.omitted]).toEqual([1000, 99_000]);
  expect(findReviewFailure(review, 'blocker')).toContain('cannot read');
});

it('keeps a long list that follows a finding', () => {
  expect(readFindings(`${minors(1)}${'- '.repeat(4 * MB)}x`).summary).toHaveLength(8 * MB + 1);
});

it('fails where a message with no event was kept only by its end', async () => {
  const long = finding('minor', 'cart.js', 1, 'word '.repeat(14_000));
  const summarizer = [`${finding('blocker', 'cart.js', 2)}${long}${minors(1)}\nLOOP_COMPLETE`];
  const app = onBranch({ replies: { summarizer } });
  app.commit({ 'cart.js': 'four\n' });
  expect((await app.review(['--fail-on', 'major'], 3)).stderr).toContain('cannot read');
});

it.each(['sarif', 'github'])('%s cuts a text past 4,000 bytes, which Markdown has whole', (format) => {
  const [full, over] = [3997, 3998].map((size) => resultOf(finding('major', 'x', 1, `${'a'.repeat(size)}END`)));
  expect(FORMATTERS[format](full)).toContain('aEND');
  expect(FORMATTERS[format](over)).toMatch(/aEN(\\n|%0A)\[Cut\. --format markdown/);
  expect(FORMATTERS.markdown(over)).toContain('aEND');
});

it('says when GitHub will not show every annotation', () => {
  const said = [10, 11].map((count) => FORMATTERS.github(resultOf(minors(count))).includes('GitHub shows only 10'));
  expect(said).toEqual([false, true]);
});

it('reads a large file once, however it is spelt, and none past 50 MB', () => {
  const top = scratchFolder();
  const text = `${'a'.repeat(50 * MB - 5)}\nlast`;
  writeFile(`${top}/full`, text);
  writeFile(`${top}/over`, `${text}\n`);
  const [files, read] = [createFileLookup(top), []];
  const spellings = Array.from({ length: 200 }, (_, n) => finding('minor', `${n}/../full`, `${1 + (n % 3)}-9`));
  const { findings } = resultOf(finding('major', 'over', 1) + spellings.join(''), {
    ...files,
    read: (file, wanted) => read.push(file) && files.read(file, wanted),
  });
  expect(read).toEqual(['full']);
  expect(findings.slice(0, 4)).toMatchObject([
    { file: 'over', placed: false },
    { file: 'full', placed: true, endLine: 2, code: 'a'.repeat(1024) },
    { placed: true, code: 'last' },
    { placed: false },
  ]);
});

it.each([
  [60, 0],
  [70, 3],
  [400, 3],
])('with a bare message of %i KB exits %i, since only its last 64 are kept', async (size, code) => {
  const message = `${'Some words.\n'.repeat((size * 1024) / 12)}${minors(1)}\n${PROMISE}`;
  const app = onBranch({ replies: { summarizer: [message] } });
  app.commit({ 'cart.js': 'changed\n' });
  const { stdout } = await app.review(['--fail-on', 'major'], code);
  expect(stdout.includes('only the last 64 KB')).toBe(code === 3);
});
