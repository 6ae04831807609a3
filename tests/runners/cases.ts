// The changes that are tried on every runner, with scripted agents and a scripted reviewer who approves everything.
//
// A program is described once for all languages. Its functions take an integer `n`, and each of its tests is
// [function, argument, expected result]. A runner's `render` turns that description into a project's files.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { quote } from 'shlex';
import { expect, test } from 'vitest';
import { doing, project } from '../support/project.js';
import { writeFile } from '../support/scratch.js';
import { PROMISE, tag } from '../support/words.js';

/** `square` has a bug that its test does not show. */
const START = {
  module: 'maths',
  functions: { twice: 'n * 2', square: 'n + n', negate: '-n' },
  tests: { doubles: ['twice', 4, 8], squares: ['square', 2, 4], negates: ['negate', 1, -1] },
};

const edit = ({ module = START.module, functions = {}, tests = {} }) => ({
  module,
  functions: { ...START.functions, ...functions },
  tests: { ...START.tests, ...tests },
});

const BUG_TEST = { reproduces: ['square', 3, 9] };

/** Each step is a hat, the topic that it publishes, and the program that it leaves, if it edits. */
const build = (program) => ({
  preset: 'feature',
  steps: [
    ['planner', 'plan.ready'],
    ['builder', 'build.done', program],
    ['reviewer', 'review.approved'],
  ],
});

const refactor = (program) => ({
  preset: 'refactor',
  steps: [
    ['surveyor', 'baseline.ready'],
    ['refactorer', 'refactor.done', program],
    ['reviewer', 'review.approved'],
  ],
});

export const WORK = {
  feature: build(edit({ functions: { triple: 'n * 3' }, tests: { triples: ['triple', 2, 6] } })),
  fix: {
    preset: 'debug',
    steps: [
      ['observer', 'bug.found', edit({ tests: BUG_TEST })],
      ['theorist', 'hypothesis.ready'],
      ['experimenter', 'cause.found'],
      ['fixer', 'fix.done', edit({ functions: { square: 'n * n' }, tests: BUG_TEST })],
      ['reviewer', 'fix.approved'],
    ],
  },
  rewrite: refactor(edit({ functions: { twice: 'n + n' } })),
  move: refactor(edit({ module: 'numbers_lib', functions: { twice: 'n + n' } })),
  untested: build(edit({ functions: { triple: 'n * 3' } })),
  weakened: build(edit({ functions: { twice: 'n * 3' }, tests: { doubles: ['twice', 4, 12] } })),
  // The file's size changes, because Python would reuse its bytecode after an edit of equal size within one second.
  broken: build(edit({ functions: { twice: 'n * 30' } })),
};

/** Formats each entry of `functions` or `tests`, and joins the results. */
export const renderEach = (entries, format) =>
  Object.entries(entries)
    .map(([name, value]) => format(name, value))
    .join('\n');

/** Asks a program on the developer's PATH where it really is, because a version manager fails in a temporary HOME. */
export function askProgram(program, args, debianPackage) {
  try {
    return execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
  } catch (cause) {
    throw new Error(`These tests need ${program}. On Debian, install ${debianPackage}.`, { cause });
  }
}

function scriptSteps(runner, steps) {
  const replies = {};
  let current = runner.render(START);
  for (const [hat, topic, program] of steps) {
    const files = program ? runner.render(program) : current;
    const removals = Object.keys(current).filter((path) => !(path in files));
    const writes = Object.entries(files).filter(([path, text]) => current[path] !== text);
    const commands = [
      ...removals.map((path) => `rm ${path}`),
      ...writes.map(([path, text]) => `mkdir -p "$(dirname ${path})" && printf %s ${quote(text)} >${path}`),
    ];
    const ending = hat === 'reviewer' ? `\n${PROMISE}` : '';
    replies[hat] = [doing(commands.join('\n'), tag(topic, 'Done.') + ending)];
    current = files;
  }
  return replies;
}

/** Runs the work on a built-in preset, with the check that hats detects, and returns the report. */
export async function runWork(runner, { preset, steps }, { flags = ['--worktree', '--commit'], exitCode = 0 } = {}) {
  const app = project({ extends: preset, git: true, files: runner.render(START), replies: scriptSteps(runner, steps) });
  writeFile(join(app.outside, '.gitconfig'), '[user]\nname = test\nemail = test@example.com\n');
  runner.prepare(app);
  await app.hats(['run', ...flags], exitCode);
  return JSON.parse((await app.hats(['report', '--json'])).stdout);
}

export const findEvidence = (report, kind) => report.evidence.find((item) => item.kind === kind);

export function expectReady(report) {
  const explanation = JSON.stringify([report.evidence, report.notices], null, 2);
  expect(report.verdict, explanation).toBe('ready');
  for (const kind of ['check', 'clean-checkout', 'change-tested', 'review'])
    expect(findEvidence(report, kind).status, explanation).toBe('passed');
}

/** Expects that only this kind of evidence stands in the way, and that its text matches. */
export function expectLook(report, kind, text) {
  const objections = report.evidence.filter(({ status }) => status === 'failed' || status === 'unknown');
  expect(objections).toEqual([{ kind, status: 'failed', text: expect.stringMatching(text) }]);
  expect(report.verdict).toBe('look');
}

/** `prepare(app)` makes the runner available in the project. `source` is the file that has the program's functions. */
export function testRunner(runner) {
  test.each([
    ['a feature with a test', WORK.feature],
    ['a fix with a test that failed first', WORK.fix],
    ['a refactoring that moves a module', WORK.move],
  ])('%s is ready', async (_, work) => {
    expectReady(await runWork(runner, work));
  });

  test.each([
    ['an untested change', WORK.untested, 'change-tested', `No test fails when the change to ${runner.source} is`],
    ['a weakened test', WORK.weakened, 'old-tests', /fail on the new source: 1 failure \(.*doubles\)/],
  ])('%s needs a look', async (_, work, kind, text) => {
    expectLook(await runWork(runner, work), kind, text);
  });
}
