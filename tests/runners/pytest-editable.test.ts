// An editable install makes Python import the user's checkout, even when the tests run in a worktree.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeFile } from '../support/scratch.js';
import { expectLook, expectReady, findEvidence, runWork, WORK } from './cases.js';
import { createPythonRunner } from './python.js';

const python = createPythonRunner('src/');

/** Writes the file that `pip install -e .` leaves for a project with a src/ layout. */
function installEditable(app) {
  const site = app.sh(`python3 -c 'import site; print(site.getsitepackages()[0])'`);
  writeFile(join(site, '__editable__.app-0.1.0.pth'), `${app.dir}/src\n`);
}

describe('in an active virtual environment', () => {
  const runner = {
    ...python,
    prepare(app) {
      const venv = join(app.outside, 'venv');
      app.sh('python3 -m venv --without-pip --system-site-packages "$OUTSIDE/venv"');
      Object.assign(app.env, { VIRTUAL_ENV: venv, PATH: `${venv}/bin:${app.env.PATH}` });
      installEditable(app);
    },
  };

  test('a feature with a test is ready', async () => {
    expectReady(await runWork(runner, WORK.feature));
  });

  test('a refactoring of a module outside any package is ready', async () => {
    const flatten = (text) => text.replace(/\bapp[./](?=maths)/, '');
    const render = (program) =>
      Object.fromEntries(Object.entries(python.render(program)).map((file) => file.map(flatten)));
    expectReady(await runWork({ ...runner, render }, WORK.rewrite));
  });

  test('a change that breaks a test does not pass the check', async () => {
    const report = await runWork(runner, WORK.broken, { flags: ['--worktree', '--max-iterations=2'], exitCode: 2 });
    expect(report.verdict).not.toBe('ready');
    expect(findEvidence(report, 'check').status).toBe('failed');
  });
});

describe('where hats cannot see the install', () => {
  const runner = {
    ...python,
    prepare(app) {
      // An import hook hides the path from anything but Python itself.
      const site = app.sh('python3 -m site --user-site || true');
      writeFile(join(site, 'app.pth'), `import sys; sys.path.append(${JSON.stringify(`${app.dir}/src`)})\n`);
    },
  };

  test('a change that breaks a test needs a look, and the text says what to configure', async () => {
    expectLook(await runWork(runner, WORK.broken), 'change-tested', /src\/app\/maths\.py.*set PYTHONPATH/);
  });

  test('a feature with a test is ready once PYTHONPATH is set', async () => {
    const prepare = (app) => {
      runner.prepare(app);
      app.env.PYTHONPATH = 'src';
    };
    expectReady(await runWork({ ...runner, prepare }, WORK.feature));
  });
});
