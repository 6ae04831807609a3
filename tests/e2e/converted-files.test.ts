// tests/git/conversions.test.ts has a case for each kind of conversion.
import { describe, expect, it } from 'vitest';
import { CONVERSIONS, LANDING, REWIND, readTextFiles, TEXTS } from '../support/conversions.js';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

/** Commits `files` once `setup` has turned a conversion on. */
function converting(app, setup, files) {
  app.sh(`git config user.name test; git config user.email test@example.com; ${setup}`);
  for (const [path, content] of Object.entries(files)) app.write(path, content);
  app.sh('git add -A; git commit -qm Files');
  return app;
}
const editing = (commands) => project({ git: true, replies: { [COORDINATOR]: [doing(commands, PROMISE)] } });
const bytesIn = ({ dir }) => readTextFiles(dir);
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

describe('where git converts line endings', () => {
  it('a rewind and its undoing restore the same bytes, and the commit is normalized', async () => {
    const app = converting(editing(REWIND.edit), CONVERSIONS['text=auto'], REWIND.files);
    await expectRewindAndUndo(app, ['--commit']);
    expect(app.git('show', 'HEAD:crlf.txt', 'HEAD:new.txt')).toBe('one\ntwo\nmore\na\nb');
  });

  it('a landing keeps the line endings of a file that is edited, moved or new', async () => {
    const setup = CONVERSIONS['eol=crlf in info/attributes'];
    const app = converting(team(1, [doing(LANDING.edit, DONE)]), setup, LANDING.files);
    await app.hats(['run']);
    expect(bytesIn(app)).toMatchObject(LANDING.expected);
  });
});

describe('a rewind restores the same bytes', () => {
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
