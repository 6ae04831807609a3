import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const TEXTS = { 'lf.txt': 'one\ntwo\n', 'crlf.txt': 'one\r\ntwo\r\n', 'mixed.txt': 'one\r\ntwo\nthree\n' };
const CONVERSIONS = {
  'core.autocrlf=true': 'git config core.autocrlf true',
  'core.autocrlf=input': 'git config core.autocrlf input',
  'text=auto': `echo '* text=auto' > .gitattributes`,
  'eol=crlf in info/attributes': `echo '*.txt eol=crlf' > .git/info/attributes`,
};

/** Commits `files` once `setup` has turned a conversion on. */
function converting(app, setup, files) {
  app.sh(`git config user.name test; git config user.email test@example.com; ${setup}`);
  for (const [path, content] of Object.entries(files)) app.write(path, content);
  app.sh('git add -A; git commit -qm Files');
  return app;
}
const editing = (commands) => project({ git: true, replies: { [COORDINATOR]: [doing(commands, PROMISE)] } });
const bytesIn = ({ dir }) =>
  Object.fromEntries(
    fs
      .readdirSync(dir)
      .filter((name) => name.endsWith('.txt'))
      .map((name) => [name, fs.readFileSync(join(dir, name), 'latin1')]),
  );
const refsOf = (app) => `refs/hats/${app.read('.agent/runs/.latest')}`;

async function expectRewindAndUndo(app, flags = []) {
  const before = bytesIn(app);
  await app.hats(['run', ...flags]);
  const after = bytesIn(app);
  expect(after).not.toEqual(before);
  app.git('gc', '-q', '--prune=now');
  await app.hats(['rewind', '0']);
  expect(bytesIn(app)).toEqual(before);
  await app.hats(['rewind', 'before-rewind']);
  expect(bytesIn(app)).toEqual(after);
}

describe.each(Object.entries(CONVERSIONS))('with %s', (_, setup) => {
  it('a rewind and its undoing restore the same bytes, and the commit is normalized', async () => {
    const edit = String.raw`for f in lf crlf mixed; do printf 'more\r\n' >> $f.txt; done; rm o*.txt empty.txt
      printf 'only\n' > endings.txt; printf 'a\nb\r\n' > new.txt`;
    const more = { 'endings.txt': 'only\r\n', 'odd "\\\né.txt': 'x\r\n'.repeat(50_000), 'empty.txt': '' };
    const app = converting(editing(edit), setup, { ...TEXTS, ...more });
    await expectRewindAndUndo(app, ['--commit']);
    expect(app.git('show', 'HEAD:crlf.txt', 'HEAD:new.txt')).toBe('one\ntwo\nmore\na\nb');
  });

  it('a landing keeps the line endings of a file that is edited, moved or new', async () => {
    const edit = String.raw`for f in lf crlf mixed; do echo more >> $f.txt; done
      mv a.txt moved-a.txt; mv b.txt moved-b.txt; echo c > new-lf.txt; printf 'd\r\n' > new-crlf.txt`;
    const app = converting(team(1, [doing(edit, DONE)]), setup, { ...TEXTS, 'a.txt': 'a\n', 'b.txt': 'b\r\n' });
    await app.hats(['run']);
    expect(bytesIn(app)).toMatchObject({
      'lf.txt': 'one\ntwo\nmore\n',
      'crlf.txt': 'one\r\ntwo\r\nmore\r\n',
      'mixed.txt': 'one\r\ntwo\nthree\nmore\n',
      'moved-a.txt': 'a\n',
      'moved-b.txt': 'b\r\n',
      'new-lf.txt': 'c\n',
      'new-crlf.txt': 'd\r\n',
    });
  });
});

describe('a rewind restores the same bytes', () => {
  it.each([
    ['ident', '', '$Id$\n$Id: old $\n'],
    ['working-tree-encoding=UTF-16', '', Buffer.from('\ufeffone\n', 'utf16le').swap16()],
    ['filter=strip', `git config filter.strip.clean 'sed /output/d'`, 'code\noutput\n'],
  ])('with %s', async (attribute, setup, content) => {
    const files = { '.gitattributes': `*.txt ${attribute}\n`, 'a.txt': content };
    await expectRewindAndUndo(converting(editing('mv a.txt b.txt'), setup, files));
  });

  it('when an agent turns a conversion on', async () => {
    const edit = String.raw`echo '* text eol=crlf' > .gitattributes; printf 'x\r\ny\n' >> lf.txt; rm crlf.txt`;
    await expectRewindAndUndo(converting(editing(edit), '', TEXTS));
  });

  it('through a filter that encrypts, and stores no plain text', async () => {
    const setup = 'for way in clean smudge; do git config filter.rot13.$way "tr a-z n-za-m"; done';
    const files = { '.gitattributes': '*.txt filter=rot13\n', 'a.txt': 'secret\n' };
    const app = converting(editing('echo more >> a.txt'), setup, files);
    await expectRewindAndUndo(app);
    const stored = app.git('cat-file', '--batch-all-objects', '--batch');
    expect([stored.includes('frperg'), stored.includes('secret')]).toEqual([true, false]);
  });
});

it('a checkpoint of an earlier release is rewound, and the files keep their line endings', async () => {
  const edit = 'echo more >> lf.txt; echo more >> crlf.txt';
  const app = converting(editing(edit), CONVERSIONS['core.autocrlf=true'], TEXTS);
  await app.hats(['run']);
  const ref = `${refsOf(app)}/0`;
  app.git('update-ref', ref, app.git('commit-tree', '-m', 'hats: checkpoint 0', `${ref}^{tree}`));
  await app.hats(['rewind', '0']);
  expect(bytesIn(app)).toEqual(TEXTS);
});

it('where git converts nothing, a change of line endings lands and no bytes are recorded', async () => {
  const edit = String.raw`printf 'one\r\ntwo\r\n' > lf.txt; printf 'one\ntwo\n' > crlf.txt`;
  const app = converting(team(1, [doing(edit, DONE)]), `echo '*.png -text' > .gitattributes`, TEXTS);
  await app.hats(['run']);
  expect(bytesIn(app)).toMatchObject({ 'lf.txt': TEXTS['crlf.txt'], 'crlf.txt': TEXTS['lf.txt'] });
  expect(app.git('for-each-ref', `${refsOf(app)}/bytes`)).toBe('');
});
