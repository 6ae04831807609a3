// Installs the last commit as users do, outside the checkout.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { project, ROOT, SCRIPTED_AGENT } from '../support/project.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { PROMISE, tag } from '../support/words.js';

// npm needs its own settings, such as the registry, but none that `npm run` has set for this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const call = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

const SOURCES = {
  'a tarball': () => {
    const clone = scratchFolder();
    call(clone, 'git', 'clone', '--quiet', ROOT, '.');
    call(clone, 'npm', 'ci');
    return join(clone, call(clone, 'npm', 'pack', '--silent').trim().split('\n').at(-1));
  },
  'a git URL': () => `git+file://${ROOT}`,
};

const PROGRAM = `
import { loadPreset, run, type RunResult } from 'hats';

const job = await run({ preset: loadPreset('code-review'), agent: ({ hat }) => (hat === '@coordinator' ? '${PROMISE}' : 'Scripted.') });
const result: RunResult = await job.done;
// @ts-expect-error The types are real: there is no such outcome.
if (result.outcome === 'splendid') throw new Error();
console.log(result.outcome);
`;

describe.each(Object.keys(SOURCES))('from %s', (kind) => {
  it('the command installs globally and runs a review', () => {
    const prefix = scratchFolder();
    call(prefix, 'npm', 'install', '--global', '--install-links', '--prefix', prefix, SOURCES[kind]());
    const replies = { analyzer: ['Nothing found.'], summarizer: [`${tag('review.complete', 'Approve.')}\n${PROMISE}`] };
    expect(
      project({ git: true, replies }).sh(`${prefix}/bin/hats run -c presets/code-review.yml -- "${SCRIPTED_AGENT}"`),
    ).toBe('Approve.');
  });

  it('the library imports, with its types', () => {
    const app = join(scratchFolder(), 'app');
    mkdirSync(app);
    writeFile(join(app, 'package.json'), '{ "type": "module", "private": true }');
    writeFile(join(app, 'main.ts'), PROGRAM);
    call(app, 'npm', 'install', SOURCES[kind](), '@types/node@20');
    call(
      app,
      join(ROOT, 'node_modules/.bin/tsc'),
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
      'main.ts',
    );
    expect(call(app, process.execPath, 'main.js')).toBe('complete\n');
  });
});
