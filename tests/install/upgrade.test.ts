// What the first release wrote, and what was written against it, under this build. Its agent is scripted.
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { doing, HATS, holdUntil, project, ROOT, until } from '../support/project.js';
import { scratchFolder } from '../support/scratch.js';
import { COORDINATOR, PROMISE } from '../support/words.js';
import { call } from './call.js';

const RELEASE = '3bc75b9';

it('runs, presets, scenarios and a library program of the first release still work', async () => {
  const old = scratchFolder();
  call(old, 'git', 'clone', '--quiet', ROOT, '.');
  call(old, 'git', 'checkout', '--quiet', RELEASE);
  call(old, 'npm', 'ci');
  const app = project({
    git: true,
    loop: { checkpoint_interval: 1 },
    replies: { [COORDINATOR]: [doing('touch one', 'More.'), doing(holdUntil('never')), doing('touch two', PROMISE)] },
  });
  app.runner.hats = join(old, JSON.parse(app.read(join(old, 'package.json'))).bin.hats);
  const { child, done } = app.start(['run']);
  await until(() => app.calls().length === 2);
  child.kill('SIGKILL');
  await done;
  const before = JSON.parse((await app.hats(['status', '--json'])).stdout);

  app.runner.hats = HATS;
  expect(JSON.parse((await app.hats(['status', '--json'])).stdout)).toMatchObject(before);
  await app.hats(['resume']);
  await app.hats(['report']);
  await app.hats(['rewind', '1']);
  expect(['one', 'two'].map(app.has)).toEqual([true, false]);

  cpSync(join(old, 'presets'), join(app.dir, 'theirs'), { recursive: true });
  await app.hats(['validate', 'theirs']);
  await app.hats(['test', 'theirs']);

  const [, program, output] = /```js\n(.*?)```\s*```text\n(.*?)\n```/s.exec(app.read(join(old, 'docs/library.md')));
  const user = project({ files: { 'main.mjs': program } });
  mkdirSync(join(user.dir, 'node_modules'));
  symlinkSync(ROOT, join(user.dir, 'node_modules/hats'));
  expect(user.sh('node main.mjs')).toBe(output);
});
