import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { findExecutable } from '../../src/process/which.js';
import { isRunning, until } from '../support/project.js';
import { boxed, server } from './boxed.js';

/** All that has this project's home in its environment. */
const processesOf = (app) =>
  fs.readdirSync('/proc').filter((pid) => {
    try {
      return fs.readFileSync(`/proc/${pid}/environ`, 'latin1').includes(`OUTSIDE=${app.outside}\0`) && isRunning(pid);
    } catch {
      return false;
    }
  });

describe('no process and no file is left', () => {
  const HANGS = `trap 'sleep 0.3; touch tidied; exit' TERM; setsid sleep 300 & echo {} > .mcp.json; touch ready; sleep 300 & wait`;

  it.each([
    ['Ctrl-C', 'SIGINT', 300],
    ['kill -9', 'SIGKILL', 300],
    ['a timeout', undefined, 3],
  ])('after %s', async (_, signal, timeout) => {
    const app = boxed(HANGS, { timeout });
    const { child, done } = app.start(['run', '--sandbox']);
    await until(() => app.has('ready'));
    expect(processesOf(app).length).toBeGreaterThan(4);
    if (signal) child.kill(signal);
    await done;
    await until(() => processesOf(app).length === 0);
    expect(app.sh('ls -A . ../tmp | xargs')).toMatch(/^.: .agent .git hats.yml kept.txt ready( tidied)? ..\/tmp:$/);
    // Bubblewrap dies with hats, and takes all inside it along.
    expect(app.has('tidied')).toBe(signal !== 'SIGKILL');
  });
});

it('a run that is resumed into the sandbox has the preset’s lists', async () => {
  const app = boxed('cat .env >> seen; echo . >> seen; exit 1', {
    files: { '.env': 'MADE-UP' },
    preset: { sandbox: { hide: ['.env'] } },
  });
  await app.hats(['run', '--no-sandbox'], 2);
  await app.hats(['resume', '--max-iterations', '2'], 2);
  await app.hats(['resume', '--sandbox', '--max-iterations', '3'], 2);
  expect(app.read('seen')).toBe('MADE-UP.\nMADE-UP.\n.\n');
});

it('a resumed run stays in the sandbox', async () => {
  const app = boxed('touch ~/escaped', { preset: { gates: { LOOP_COMPLETE: { run: 'test -e go' } } } });
  await app.hats(['run', '--sandbox'], 2);
  app.write('go', '');
  await app.hats(['resume', '--max-iterations', '2']);
  expect(app.has('../escaped')).toBe(false);
});

it.each([
  [
    'bubblewrap fails',
    (app) => app.install('bwrap', 'echo "bwrap: No permissions to create a new namespace" >&2; exit 1'),
    'user namespaces',
  ],
  [
    'socat is missing',
    (app) =>
      (app.env.PATH = app.sh(
        'for name in git bwrap rg bash sh; do ln -s $(command -v $name) ../bin; done; echo $OUTSIDE/bin',
      )),
    'apt install socat',
  ],
])('nothing runs where %s, and the doctor says so', async (_, breakIt, message) => {
  const app = boxed('touch made');
  breakIt(app);
  expect((await app.hats(['run', '--sandbox'], 1)).stderr).toContain(message);
  expect(app.has('made')).toBe(false);
  expect((await app.start(['doctor']).done).stdout).toMatch(/- sandbox +missing/);
});

it('npm installs from a registry once it is listed, and is a notice until then', async () => {
  let tarball = '';
  const registry = await server(({ url, headers }) => {
    const version = { name: 'lid', version: '1.0.0', dist: { tarball: `http://${headers.host}/lid.tgz` } };
    const about = { name: 'lid', 'dist-tags': { latest: '1.0.0' }, versions: { '1.0.0': version } };
    return url.endsWith('.tgz') ? fs.readFileSync(tarball) : JSON.stringify(about);
  });
  for (const network of [[], [registry.host]]) {
    const app = boxed(
      `npm install lid --registry http://${registry.host} --no-audit --no-update-notifier --fetch-retries 0`,
      {
        files: { 'package.json': '{}', '../package/package.json': '{"name":"lid","version":"1.0.0"}' },
        preset: { sandbox: { network } },
      },
    );
    tarball = app.sh('cd ..; tar czf lid.tgz package; echo $PWD/lid.tgz');
    fs.symlinkSync(findExecutable('npm', '/', process.env), `${app.outside}/bin/npm`);
    await app.hats(['run']);
    expect(app.has('node_modules/lid'), app.said()).toBe(network.length > 0);
    expect(app.notices()).toEqual(network.length > 0 ? [] : [expect.stringContaining(`refused ${registry.host}`)]);
  }
});
