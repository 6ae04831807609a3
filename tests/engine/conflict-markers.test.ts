import { describe, expect, it } from 'vitest';
import { describeUnresolvedConflicts, findNewMarker } from '../../src/engine/checks/conflict-markers.js';
import { play } from '../support/simulation.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

const conflict = (ours = 'lids', size = 7) =>
  `${'<'.repeat(size)} HEAD\n${ours}\n${'='.repeat(size)}\ntins\n${'>'.repeat(size)} other\n`;

const lineOf = (file) => findNewMarker({ path: 'a.js', before: '', markerSize: 7, conflicted: false, ...file })?.line;

describe('a new conflict marker', () => {
  it.each([
    ['in a new file', { after: `one\n${conflict()}` }, 2],
    ['with CRLF line ends', { after: 'one\r\n<<<<<<<\r\n' }, 2],
    ['before an old one', { before: conflict(), after: `${conflict('jars')}\n${conflict()}` }, 1],
    ['after an old one', { before: conflict(), after: conflict() + conflict('jars') }, 6],
    ['of the size that the attribute sets', { after: conflict() + conflict('jars', 12), markerSize: 12 }, 6],
    ['that git lengthened for a rename', { after: conflict('jars', 8), conflicted: true }, 1],
    ['that closes a half-resolved conflict', { after: 'lids\n>>>>>>> other\n', conflicted: true }, 2],
    ['that is a stray separator', { after: 'a();\n=======\nb();\n', conflicted: true }, 2],
    ['in Markdown, under a heading', { path: 'a.md', after: `Jars\n=======\n${conflict()}`, conflicted: true }, 3],
  ])('is found %s', (_, file, line) => expect(lineOf(file)).toBe(line));

  it.each([
    ['an old one that has moved', { before: conflict(), after: `one\n${conflict()}` }],
    ['an old one whose sides were edited', { before: conflict(), after: conflict('jars'), conflicted: true }],
    ['a Markdown heading', { path: 'a.md', after: 'Jars\n=======\n', conflicted: true }],
    ['a docstring heading', { path: 'a.py', after: 'Returns\n=======\n', conflicted: true }],
    ['a separator in a file that had no conflict', { after: 'a();\n=======\n' }],
    ['a doctest, a banner or an indented example', { after: '>>> 1\n<<<<<<<<<<<< x\n  <<<<<<< HEAD\n' }],
    ['binary data', { after: `\0\n${conflict()}` }],
  ])('is not %s', (_, file) => expect(lineOf(file)).toBeUndefined());
});

describe('the markers that remain', () => {
  const markers = [
    { path: 'a.js', line: 3, conflicted: true },
    { path: 'fixture.txt', line: 1, conflicted: false },
  ];

  it('fail a gate only in a file that git left conflicted', () => {
    expect(describeUnresolvedConflicts(markers)).toMatch(/at a\.js:3\.$/);
    expect(describeUnresolvedConflicts(markers.slice(1))).toBeUndefined();
  });

  it('are notices when a run with no gate completes', () => {
    const run = play({ replies: { [COORDINATOR]: [{ say: PROMISE, markers }] } });
    expect(run.state.notices).toEqual([expect.stringContaining('a.js:3'), expect.stringContaining('fixture.txt:1')]);
  });

  it('leave no notice if they are removed after a refused promise', () => {
    const run = play({
      gates: { [PROMISE]: { run: ['true'] } },
      verdicts: { [PROMISE]: [false, true] },
      replies: { [COORDINATOR]: [{ say: PROMISE, markers }, PROMISE] },
    });
    expect([run.outcome, run.of('promise.refused').length, run.state.notices]).toEqual(['complete', 1, []]);
  });
});
