import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildCheckDefinition } from '../../src/checks/definition.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

const manifest = (scripts) => JSON.stringify({ scripts });
const SCRIPTS = {
  'package.json': manifest({
    pretest: 'say pre',
    test: 'npm run -s unit && say types',
    unit: 'say unit',
    t: 'say short',
    loop: 'npm run loop',
    all: 'run-s -n unit "lint:*" lint:b',
    'lint:b': 'say b',
    'lint:a': 'say a',
    'lint:a:fix': 'say fix',
  }),
  'ü b/package.json': JSON.stringify({ config: { a: 'x y' }, scripts: { test: 'say $npm_package_config_a' } }),
  'ü b/my check.sh': 'echo "$0"',
  'web/a/b/package.json': manifest({ test: 'say deep' }),
  'web/package.json': manifest({ test: 'say "web in $(basename $PWD)"' }),
  'check.sh':
    '#!/bin/sh\nset -e\n# It’s here.\ncd "$(dirname "$0")/web"\nnpm test\n../node_modules/.bin/say "last $1"\n',
  'tools/if.sh': 'if true; then\n  npm run unit\nfi\n',
  'tools/check.js': '#!/usr/bin/env node\nconsole.log(require("./helper.js"));\n',
};

function project() {
  const cwd = scratchFolder();
  const others = { 'node_modules/.bin/say': '#!/bin/sh\necho "$*"\n', 'tools/helper.js': 'module.exports = "helped";' };
  for (const [path, text] of Object.entries({ ...SCRIPTS, ...others })) writeFile(join(cwd, path), text, 0o755);
  return cwd;
}

describe('a check’s definition', () => {
  it.each([
    ['npm test', ['pre', 'unit', 'types']],
    ['npm t', ['pre', 'unit', 'types']],
    ['npm run t', ['short']],
    ['A=1 yarn unit "a; b"', ['unit a; b']],
    ['npm run unit -- --fast 2>&1 | cat', ['unit --fast']],
    ['cd web && pnpm test', ['web in web']],
    ['npm --prefix web test && echo $(echo done)', ['web in web', 'done']],
    ['./check.sh one', ['web in web', 'last one']],
    ['sh tools/if.sh', ['unit']],
    ['tools/check.js', ['helped']],
    ['cd "ü b" && npm run "test" --loglevel=error', ['x y']],
    ["npm --prefix 'ü b' test", ['x y']],
    ['/bin/bash -euo pipefail "ü b/my check.sh"', ['ü b/my check.sh']],
    ['cross-env A=1 npm run unit', ['unit']],
    ['env A=1 timeout -k 1 60 npm run unit', ['unit']],
    ['cd web/a/b && npm test', ['deep']],
    ['cd tools && npm run unit', ['unit']],
    ['npm run all', ['unit', 'b', 'a']],
    ['npm-run-all --serial unit lint:a:** unit', ['unit', 'fix', 'unit']],
  ])('of `%s` runs each command on its own, after the scripts are gone', (command, outputs) => {
    const cwd = project();
    const { links, opaque } = buildCheckDefinition(command, cwd);
    for (const path of Object.keys(SCRIPTS)) fs.rmSync(join(cwd, path));
    const env = { PATH: `${dirname(process.execPath)}:/usr/bin:/bin` };
    expect(links.map((link) => spawnSync('sh', ['-c', link], { cwd, env, encoding: 'utf8' }).stdout.trim())).toEqual(
      outputs,
    );
    expect([opaque, fs.readdirSync(join(cwd, 'tools'))]).toEqual([undefined, ['helper.js']]);
  });

  it('changes with a script that it runs, and with no other', () => {
    const cwd = project();
    const before = buildCheckDefinition('npm run unit', cwd);
    writeFile(join(cwd, 'package.json'), manifest({ unit: 'say unit', other: 'x' }));
    expect(buildCheckDefinition('npm run unit', cwd)).toEqual(before);
    writeFile(join(cwd, 'package.json'), manifest({ unit: 'say unit', preunit: 'rm -r tests' }));
    expect(buildCheckDefinition('npm run unit', cwd)).not.toEqual(before);
  });

  it('has the scripts above the working directory, in its repository', () => {
    const cwd = project();
    fs.mkdirSync(join(cwd, '.git'));
    const read = () =>
      ['npm run unit', 'sh ../check.sh'].map((command) => buildCheckDefinition(command, join(cwd, 'tools')));
    expect(read().map(({ links }) => links.join())).toEqual([
      expect.stringContaining('say unit'),
      expect.stringContaining('last $1'),
    ]);
  });

  it('has no file from outside the project, by any way', () => {
    const [cwd, other] = [project(), project()];
    fs.symlinkSync(`${other}/check.sh`, `${cwd}/link.sh`);
    expect(buildCheckDefinition(`sh ${cwd}/check.sh`, cwd).links.join()).toContain('last $1');
    for (const path of [`${other}/check.sh`, relative(cwd, `${other}/check.sh`), 'link.sh'])
      expect(buildCheckDefinition(`sh ${path}`, cwd).links).toEqual([`sh ${path}`]);
  });

  it.each([
    'a && b || c',
    '(a && b) > log',
    'npm test | tee log',
    'nyc npm test',
    'sh -c "a && b"',
    'mocha --bail',
    'run-s unit unknown',
    'run-s "unit lint:a"',
    'npm-run-all unit --parallel lint:*',
  ])('says that `%s` cannot be taken apart', (command) =>
    expect(buildCheckDefinition(command, project()).opaque).toBeDefined(),
  );

  it('ends at a script that calls itself', () => {
    expect(buildCheckDefinition('npm run loop', project()).links).toHaveLength(1);
  });
});
