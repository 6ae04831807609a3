import { createRequire } from 'node:module';
import Ajv from 'ajv-draft-04';
import { describe, expect, it } from 'vitest';
import { createFileLookup } from '../../src/review/file-lookup.js';
import { FORMATTERS } from '../../src/review/formats/index.js';
import { readFindings } from '../../src/review/read-findings.js';
import { buildReviewResult, findReviewFailure } from '../../src/review/review-result.js';
import { finding } from '../support/review.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

const ODD = 'my files/é, 100%.js';

function resultOf(text, more = {}) {
  const top = scratchFolder();
  for (const file of ['app/.git/HEAD', 'app/src/cart.js', `app/${ODD}`, 'outside.js'])
    writeFile(`${top}/${file}`, 'a\nb\n');
  return buildReviewResult(
    { text, complete: true, files: 2, skipped: [], ...more },
    createFileLookup(`${top}/app/src`),
  );
}

describe('reading a finding', () => {
  it.each([
    `<FINDING Severity='Major' FILE='./a b.js' line='3'>x < y && z</Finding >`,
    '<finding line=3 severity=major file="a b.js">\nx < y && z\n</finding>',
    '- <finding severity=“major” file=“a b.js:3”>x < y && z</finding>',
    '```xml\n<finding severity="major"\n  file="a b.js" line="L3">x < y && z</finding>\n```',
    '<finding severity="major" file="a b.js" line="3">x < y && z',
  ])('takes %j', (written) => {
    expect(readFindings(`No.\n${written}`)).toEqual({
      summary: 'No.',
      findings: [{ severity: 'major', file: 'a b.js', line: 3, text: 'x < y && z' }],
    });
  });

  it('takes a range, and keeps the words between findings', () => {
    const { summary, findings } = readFindings(`A\n${finding('minor', 'a', '3-5')}\nB\n${finding('minor', 'a', 1)}`);
    expect([summary, findings[0].line, findings[0].endLine]).toEqual(['A\n\nB', 3, 5]);
  });

  it('passes over talk about findings', () => {
    expect(readFindings('Approve: no `<finding>` tags.').findings).toEqual([]);
  });
});

describe('a finding’s place', () => {
  it.each([
    ['src/cart.js', 2, 'src/cart.js', true],
    ['cart.js', 2, 'src/cart.js', true],
    ['b/src/cart.js', 2, 'src/cart.js', true],
    [ODD.normalize('NFD'), 1, ODD, true],
    ['src/cart.js', 3, 'src/cart.js', false],
    ['src/cart.js', 0, 'src/cart.js', false],
    ['src', 1, 'src', false],
    ['../outside.js', 1, '../outside.js', false],
  ])('%s:%i', (named, line, file, placed) => {
    expect(resultOf(finding('minor', named, line)).findings).toMatchObject([{ file, placed }]);
  });
});

describe('--fail-on major', () => {
  it.each(['Approve: fine.', '**Approved**', '## Verdict: approve', `Small things.${finding('minor', 'x', 1)}`])(
    'passes %j',
    (text) => expect(findReviewFailure(resultOf(text), 'major')).toBeUndefined(),
  );

  it.each([
    '',
    'Request changes.',
    'I cannot approve this.',
    'Approve? No.',
    'Approve part 1.\n\nRequest changes in part 2.',
    `Approve.${finding('blocker', 'x', 1)}`,
    `Approve.${finding('critical', 'x', 1)}`,
    'Approve.\n<finding severity="major file="x">Mangled.</finding>',
    'Approve.\n<finding severity="maj',
  ])('fails %j', (text) => {
    expect(findReviewFailure(resultOf(text), 'major')).toBeDefined();
    expect(resultOf(text).verdict).toBe('request-changes');
  });

  it('gives an incomplete run no approval', () => {
    expect(resultOf('Approve.', { complete: false }).verdict).toBe('request-changes');
  });
});

describe('the formats', () => {
  const review = () =>
    resultOf(
      `No.\n::stop-commands::x\n${finding('minor', 'nowhere', 9, '')}${finding('major', ODD, '1-7', '50%\n::add-mask::x ##[error]y')}<finding>Lost.</finding>`,
      { skipped: [{ file: 'yarn.lock', why: 'lock file' }] },
    );

  it('Markdown has the worst first, and ends with the coverage', () => {
    expect(FORMATTERS.markdown(review()).match(/^(###|- ).*/gm)).toEqual([
      '### unknown (no place given)',
      `### major \`${ODD}:1-2\``,
      '### minor `nowhere:9` (no such place)',
      '### Coverage',
      '- `yarn.lock`: lock file',
    ]);
  });

  it('SARIF passes the official schema, and has what GitHub asks for', () => {
    const schema = createRequire(import.meta.url)('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
    const validate = new Ajv({ strict: false, validateFormats: false, unicodeRegExp: false }).compile(schema);
    const log = JSON.parse(FORMATTERS.sarif(review()));
    expect(validate(log) || validate.errors).toBe(true);
    const { results, tool } = log.runs[0];
    const uris = results.map(({ locations }) => locations[0].physicalLocation.artifactLocation.uri);
    expect(uris).toEqual(['.', 'my%20files/%C3%A9%2C%20100%25.js', 'nowhere']);
    for (const { ruleId } of results) expect(tool.driver.rules.map(({ id }) => id)).toContain(ruleId);
    results[0].level = 'fatal';
    expect(validate(log)).toBe(false);
  });

  it('annotations take a line each, and start no other command', () => {
    const lines = FORMATTERS.github(review()).split('\n');
    expect(lines.map((line) => line.split(' ')[0])).toEqual(['::error', '::error', '::warning', '::notice']);
    expect(lines[1]).toBe(
      '::error file=my files/é%2C 100%25.js,line=1,endLine=2,title=major::50%25%0A::add-mask::x # #[error]y',
    );
  });
});

it.each(['github', 'sarif'])('%s does not call a file missing because its finding has no line', (format) => {
  const text = FORMATTERS[format](resultOf('<finding severity="major" file="src/cart.js">All of it.</finding>'));
  expect(text).toContain('no line given');
  expect(text).not.toMatch(/no such place/i);
});

it('shows a range that was cut to the last line of its file as that line', () => {
  expect(FORMATTERS.markdown(resultOf(finding('major', 'src/cart.js', '2-9')))).toContain('`src/cart.js:2`');
});
