import { describe, expect, it } from 'vitest';
import { judgeProof } from '../../src/engine/checks/proof.js';
import { buildReviewResult } from '../../src/review/review-result.js';
import { doing, project, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const SUM = `exports.sum = (all) => all.slice(1).reduce((a, b) => a + b, 0);
exports.max = (all) => Math.max(...all);
exports.min = (all) => Math.min(...all);
exports.size = (all) => all.length * require('dep');
exports.last = (all) => all.at(-1);
`;
const testOf = (name, call, wanted) =>
  `require("node:test")("${name}", () => require("node:assert").equal(require("./sum.js").${call}, ${wanted}));`;
const finding = (line, more = '') =>
  `<finding severity="major" file="sum.js" line="${line}"${more}>BUG-${line}</finding>`;

it('proves the real bug with a patch that fails, and nothing else, whatever the agents claim', async () => {
  const write = (...test) => `echo '${testOf(...test)}' > new.test.js`;
  const prover = `case $(grep -o 'BUG-.' "$CALL/prompt") in
    BUG-1) ${write('adds the first', 'sum([1, 2])', 3)} ;;
    BUG-2) ${write('finds the most', 'max([1, 2])', 2)} ;;
    BUG-3) ${write('finds the least', 'min([1, 2])', 1)}; sed -i s/Math.min/Math.max/ sum.js ;;
    BUG-4) ${write('counts', 'size([1])', 1)}; echo 'module.exports = 7' > node_modules/dep.js ;;
    BUG-5) echo 'not ( code' > new.test.js ;;
  esac`;
  const lines = [1, 2, 3, 4, 5];
  const app = project({
    git: true,
    files: {
      '.gitignore': 'node_modules',
      'node_modules/dep.js': 'module.exports = 1',
      'sum.test.js': testOf('adds none', 'sum([])', 0),
    },
    replies: {
      analyzer: [tag('analysis.complete', 'Five.') + lines.map((line) => tag('proof.request', finding(line))).join('')],
      prover: [doing(prover, tag('proof.written', 'PROVED #N'))],
      summarizer: [
        `${tag('review.complete', lines.map((line) => finding(line, ' proved="true"')).join('\n'))}\n${PROMISE}`,
      ],
    },
  });
  app.write('sum.js', SUM);
  const flags = ['--verify', 'node --test', '--format', 'json'];
  const { findings } = JSON.parse(
    (await app.hats(['run', '-c', 'proven-review', ...flags, '--', SCRIPTED_AGENT])).stdout,
  );

  expect(findings.map(({ proved }) => proved)).toEqual([true, false, false, false, false]);
  expect(app.path()).toEqual(['analyzer', ...lines.map(() => 'prover'), 'summarizer']);
  expect(app.calls().at(-1).prompt).toMatch(/NOT proved\. It changed files that are not tests: sum\.js/);
  expect([app.git('status', '--short'), app.read('sum.js')]).toEqual(['?? sum.js', SUM]);
  expect(findings[0].proof.failure).toContain('adds the first');
  expect(app.read(app.runFile('result.md'))).toContain('`sum.js:1` (proved)');
  app.write('../proof.patch', findings[0].proof.patch);
  expect(app.sh('node --test >/dev/null; git apply ../proof.patch; node --test || echo FAILS')).toMatch(/FAILS$/);
});

it('refuses a hat with discard outside git', async () => {
  const flags = ['-c', 'proven-review', '-p', 'Look.', '--verify', 'true', '--', SCRIPTED_AGENT];
  for (const more of [[], ['--dry-run']])
    expect((await project().hats(['run', ...more, ...flags], 1)).stderr).toContain('needs a git worktree');
});

describe('a proof', () => {
  const results = (passed, failed) => ({ counts: { passed: passed.length, failed: failed.length }, passed, failed });
  const baseline = { status: 'failed', results: results(['old'], ['rusty']) };
  const patch = (lines) => `diff --git a/a b/a\n--- a/a\n+++ b/a\n@@ -1 +1 @@\n${lines}\n`;
  const good = { paths: ['test/a.js'], patch: patch('+new'), results: results(['old'], ['rusty', 'new']), output: '' };

  it('is a new failure, beside an old one', () => expect(judgeProof(good, baseline).tests).toEqual(['new']));

  it.each([
    [{ results: results(['old', 'new'], ['rusty']) }, 'No new test failed'],
    [{ results: results([], ['old', 'rusty', 'new']) }, 'broke tests that passed before: old'],
    [{ results: undefined }, 'could not read'],
    [{ patch: patch('-expect(1)\n+expect(2)') }, 'changed or removed lines'],
    [{ paths: ['tests/conftest.py'] }, 'not tests'],
    [{ paths: ['src/latest.js'] }, 'not tests'],
  ])('is not %j', (change, why) => expect(judgeProof({ ...good, ...change }, baseline).unproved).toContain(why));

  it('marks one finding at its place, unless that is withdrawn', () => {
    const proofs = [1, 2].map((line) => ({ claim: finding(line), proof: judgeProof(good, baseline) }));
    const text = [finding(1).replace('BUG', 'OTHER'), finding(1), finding(2, ' proof="withdrawn"'), finding(3)].join(
      '',
    );
    const files = { find: (file) => file, read: () => ({ lines: 3, code: new Map([1, 2, 3].map((n) => [n, 'a'])) }) };
    const { findings } = buildReviewResult({ text, proofs, files: 1, skipped: [], complete: true }, files);
    expect(findings.map(({ proved }) => proved)).toEqual([false, true, false, false]);
  });
});
