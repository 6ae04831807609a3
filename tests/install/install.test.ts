// Installs the last commit as users do, outside the checkout.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { END, served, tool } from '../support/api.js';
import { project, ROOT, SCRIPTED_AGENT } from '../support/project.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { PROMISE, tag } from '../support/words.js';
import { call } from './call.js';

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
  it('the command installs globally, and runs a review, the API agent, a sandboxed step and a job', async () => {
    const prefix = scratchFolder();
    call(prefix, 'npm', 'install', '--global', '--install-links', '--prefix', prefix, SOURCES[kind]());
    const replies = { analyzer: ['Nothing found.'], summarizer: [`${tag('review.complete', 'Approve.')}\n${PROMISE}`] };
    expect(
      project({ git: true, replies }).sh(`${prefix}/bin/hats run -c presets/code-review.yml -- "${SCRIPTED_AGENT}"`),
    ).toBe('Approve.');
    expect(Number.parseInt(call(prefix, 'du', '-sm', '.'), 10)).toBeLessThan(20);

    const write = (name) => [tool('shell', { command: `touch ${name} ../${name}` }), END];
    const app = await served([...write('plain'), ...write('boxed'), ...write('queued')]);
    app.runner.hats = `${prefix}/bin/hats`;
    for (const args of [['run'], ['run', '--sandbox'], ['queue', 'add'], ['worker', '--until-empty']])
      await app.hats(args);
    expect(['plain', '../plain', 'boxed', '../boxed'].map(app.has)).toEqual([true, true, true, false]);
    expect(app.git('log', '--branches', '--format=', '--name-only')).toContain('queued');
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
