import { describe, expect, it } from 'vitest';
import { isKnownOutput, isToolCache } from '../../src/engine/checks/check-output.js';
import { wasStashedOn } from '../../src/engine/checks/stash.js';
import { isEditUndone } from '../../src/engine/checks/undone-edits.js';

describe('the user’s edit to a file', () => {
  it.each([
    ['reset, and then added to', 'a\nmine\n', 'a\nb\nagent\n', false, true],
    ['added to', 'a\nmine\n', 'a\nmine\nagent\n', true, false],
    ['rewritten', 'a\nmine\n', 'a\nagent\n', true, false],
    ['indented', 'a\nb\nmine\n', 'a\nb\n  mine\n', true, false],
    ['extended on its own line', 'a\nb\nmine\n', 'a\nb\nmine, too\n', true, false],
    ['an addition that git reset', 'a\nb\nmine\n', 'a\nb\nagent\n', true, true],
    ['an addition that was rewritten without git', 'a\nb\nmine\n', 'a\nb\nagent\n', false, false],
    ['only a reordering', 'b\na\n', 'b\na\nagent\n', true, false],
  ])('that was %s', (_, edited, present, gitWasUsed, undone) => {
    expect(isEditUndone({ committed: 'a\nb\n', edited, present }, gitWasUsed)).toBe(undone);
  });
});

describe('the output of a check', () => {
  it.each(['a/__pycache__/b.cpython-312.pyc', '.pytest_cache/v/cache/nodeids', '.coverage'])(
    '%s is a cache',
    (path) => {
      expect([isToolCache(path), isKnownOutput(path)]).toEqual([true, true]);
    },
  );

  it.each(['results.xml', 'out/junit.xml', 'coverage/lcov.info', 'coverage.out', 'out/mine.xml'])(
    '%s is a report, which a step may edit',
    (path) => expect([isToolCache(path), isKnownOutput(path, 'out/mine.xml')]).toEqual([false, true]),
  );

  it.each(['Cargo.lock', 'src/schema.gen.ts', 'src/coverage.ts', '.coveragerc', 'pom.xml', 'out/mine.xml.ts'])(
    'does not include %s',
    (path) => expect(isKnownOutput(path, 'out/mine.xml')).toBe(false),
  );
});

describe('a stash entry', () => {
  it.each([
    ['WIP on hats/r1: 1234567 Start', 'hats/r1', true],
    ['On hats/r1: a message', 'hats/r1', true],
    ['WIP on r1: 1234567 Start', 'hats/r1', true],
    ['WIP on (no branch): 1234567 Start', undefined, true],
    ['On main: On hats/r1: a message', 'hats/r1', false],
    ['WIP on hats/r2: 1234567 Start', 'hats/r1', false],
  ])('"%s" was made on %s: %s', (subject, branch, made) => expect(wasStashedOn(subject, branch)).toBe(made));
});
