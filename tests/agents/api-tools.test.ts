import fs from 'node:fs';
import { expect, it } from 'vitest';
import { FILE_TOOLS } from '../../src/agents/api/tools/index.js';
import { project } from '../support/project.js';
import { SAVED } from '../support/saved.js';

function toolsIn(files) {
  const app = project({ git: true, files });
  const call = async (name, input) => FILE_TOOLS[name].run(input, { cwd: app.dir, anywhere: false });
  return { app, call };
}

it('no tool leaves the working directory, by a path or a link', async () => {
  const { app, call } = toolsIn({ '../private': 'SECRET', '../app2/a': 'SECRET' });
  app.sh('ln -s .. up; ln -s ../private link; ln -s ../new dangling');
  for (const path of [
    '../private',
    '../app2/a',
    `${app.outside}/private`,
    'up/private',
    'link',
    'dangling',
    'up/deep/new',
  ])
    for (const name of Object.keys(FILE_TOOLS))
      await expect(call(name, { path, pattern: '.', content: '', old: 'S', new: '' })).rejects.toThrow(
        'outside the working',
      );
  expect(await call('grep', { pattern: 'SECRET' })).toBe('No line matches.');
});

it('read refuses a binary or a huge file, and pages a long one', async () => {
  const { app, call } = toolsIn({
    binary: Buffer.from([137, 80, 0, 1, 2, 3, 4, 5]),
    long: 'line\n'.repeat(5000),
    huge: '',
  });
  fs.truncateSync(`${app.dir}/huge`, 30_000_000);
  await expect(call('read', { path: 'binary' })).rejects.toThrow('binary file');
  await expect(call('read', { path: 'huge' })).rejects.toThrow('20 MB');
  expect(await call('read', { path: 'long', from: 7, lines: 2 })).toBe(
    '7\tline\n8\tline\n[It has 5000 lines. Read on with "from": 9.]',
  );
});

it.each(['UTF-8 with a BOM and CRLF', 'UTF-16LE with CRLF'])('edit keeps %s, and the file’s mode', async (way) => {
  const { app, call } = toolsIn({});
  app.write('a', SAVED[way]('one\ntwo\n'), 0o755);
  await call('edit', { path: 'a', old: 'one\ntwo', new: '$&\nthree' });
  expect([fs.readFileSync(`${app.dir}/a`), fs.statSync(`${app.dir}/a`).mode & 0o100]).toEqual([
    SAVED[way]('$&\nthree\n'),
    0o100,
  ]);
});

it('glob and grep leave out what git ignores, unless that path is requested', async () => {
  const { call } = toolsIn({ '.gitignore': 'dist', 'dist/a.js': 'lid', 'src/a.js': 'Lid', 'src/b.py': 'lid' });
  expect([await call('glob', { pattern: '*.js' }), await call('glob', { pattern: '*', path: 'dist' })]).toEqual([
    'src/a.js',
    'dist/a.js',
  ]);
  expect(await call('grep', { pattern: '^lid', glob: 'src/*.js', ignore_case: true })).toBe('src/a.js:1: Lid');
});

it('glob and grep look into a repository inside the project', async () => {
  const { app, call } = toolsIn({});
  for (const name of ['module', 'untracked'])
    app.sh(`mkdir ${name}; cd ${name}; git init -q; echo lid > a.js; echo lid > b.js; echo b.js > .git/info/exclude`);
  app.git('-C', 'module', 'add', '.');
  app.git('-C', 'module', 'commit', '-qm', 'a');
  app.git('add', 'module');
  expect(await call('grep', { pattern: '^lid' })).toBe('module/a.js:1: lid\nuntracked/a.js:1: lid');
  expect(await call('glob', { pattern: 'module' })).toBe('No file matches.');
});

it('glob takes a pattern that is a whole path', async () => {
  const { app, call } = toolsIn({ 'a.js': '', 'src/a.js': '' });
  expect(await call('glob', { pattern: `${app.dir}/src/**/*.js` })).toBe('src/a.js');
  expect(await call('glob', { pattern: `${app.dir}/*.js` })).toBe('a.js');
});

it.each([
  ['glob', { pattern: '*', path: 'nowhere' }, 'nowhere does not exist'],
  ['write', { path: 'src', content: '' }, 'src is a folder'],
  ['edit', { path: 'src/latin', old: 'OLD', new: 'NEW' }, 'src/latin is not valid UTF-8 text at line 1'],
])('%s tells the model what is wrong with %j', async (name, input, words) => {
  const { call } = toolsIn({ 'src/latin': Buffer.from('caf\xe9 OLD\n', 'latin1') });
  await expect(call(name, input)).rejects.toThrow(words);
});
