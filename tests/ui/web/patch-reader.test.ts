import { describe, expect, it } from 'vitest';
import { PatchReader } from '../../../src/ui/web/patch-reader.js';
import { project } from '../../support/project.js';

function diffAfter(files, script) {
  const app = project({ git: true, files });
  app.sh(`${script}; git add -A; git -c core.quotePath=false diff --cached -M > ../patch`);
  const [patch, reader] = [Buffer.from(app.read('../patch')), new PatchReader()];
  for (let at = 0; at < patch.length; at += 4001) reader.write(patch.subarray(at, at + 4001));
  return reader.diff;
}

describe('reading a patch', () => {
  it('names each file and what became of it, and takes no content for a header', () => {
    const { files } = diffAfter(
      { 'old name': 'the same\n', gone: '-- a/x\n' },
      String.raw`mv 'old name' renamed; rm gone; printf '\0' > blob; mkdir 'a b'; echo '++ b/y' > 'a b/é.txt'`,
    );
    expect(files.map(({ path, remark, added, removed }) => [path, remark, added, removed])).toEqual([
      ['a b/é.txt', 'new', 1, 0],
      ['blob', 'new, binary', 0, 0],
      ['gone', 'deleted', 0, 1],
      ['renamed', 'renamed from old name', 0, 0],
    ]);
  });

  it('spells out characters that could hide code from a reader', () => {
    const { files } = diffAfter({}, String.raw`printf 'a\033]hidden\007\342\200\256b\r\n' > sly`);
    expect(files[0].lines[1]).toBe('+a\\u001b]hidden\\u0007\\u202eb␍');
  });

  it('counts all of a huge patch, and keeps a part', () => {
    const { files, totals } = diffAfter(
      {},
      "seq 50000 > long; head -c 900000 /dev/zero | tr '\\0' x > minified; for n in $(seq 600); do echo $n > z$n; done",
    );
    expect(totals).toEqual({ files: 602, added: 50_601, removed: 0 });
    expect(files).toHaveLength(500);
    expect(files[0]).toMatchObject({ added: 50_000, cut: true, lines: { length: 2000 } });
    expect(files[1].lines[1]).toMatch(/^\+x{2047}…$/);
  });
});
