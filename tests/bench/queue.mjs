import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { hats, interleaved, ms, project, ROOT, range, report, timed } from './rig.mjs';

const presetOf = (seconds) =>
  JSON.stringify({
    event_loop: { prompt: 'Wait.' },
    cli: { command: 'sh', args: ['-c', `sleep ${seconds}; echo LOOP_COMPLETE`] },
  });

async function queueOn(store) {
  const app = project({
    'hats.yml': presetOf(0),
    'slow.yml': presetOf(20),
    '~/.gitconfig': '[user]\nname = a\nemail = a@example.com\n',
  });
  timed(app, ['sh', '-c', 'git clone -q --bare . ../origin.git && git remote add origin ~/origin.git && git fetch -q']);
  const worker = (...flags) => hats('worker', '--allow', `${app.home}/*`, ...flags);
  if (store === 'files') return { app, worker, close() {} };
  const port = 20_000 + (process.pid % 10_000);
  const redis = spawn(
    'redis-server',
    ['--bind', '127.0.0.1', '--port', port, '--appendonly', 'yes', '--dir', app.home],
    { stdio: 'ignore' },
  );
  process.once('exit', () => redis.kill('SIGKILL'));
  app.env.HATS_QUEUE = `redis://127.0.0.1:${port}`;
  await sleep(500);
  return { app, worker, close: () => redis.kill('SIGKILL') && once(redis, 'exit') };
}

/** Copies job 1 through the store's own code, since 10,000 commands would take an hour. */
function fill(app, count) {
  const contents = `import { openJobStore } from './src/queue/open.ts';
    openJobStore().then(async (store) => {
      const { id, ...job } = await store.get(1);
      for (let n = 0; n < ${count}; n++) await store.add(job);
      await store.close();
    });`;
  const outfile = join(app.home, 'fill.cjs');
  const define = { 'import.meta.url': JSON.stringify(pathToFileURL(join(ROOT, 'dist/cli/main.js'))) };
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    outfile,
    define,
    logLevel: 'error',
  });
  timed(app, [process.execPath, outfile]);
}

const start = ({ cwd, env }, [command, ...args]) => spawn(command, args, { cwd, env, stdio: 'ignore' });
const cpuMs = (pid) => {
  const [user, system] = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return ((Number(user) + Number(system)) * 1000) / Number(execFileSync('getconf', ['CLK_TCK']));
};

export async function queue() {
  for (const store of ['files', 'Redis']) {
    const { app, worker, close } = await queueOn(store);
    const drain = async (jobs, workers, ...flags) => {
      for (const _ of range(jobs)) timed(app, hats('queue', 'add', ...flags));
      const began = performance.now();
      await Promise.all(range(workers).map(() => once(start(app, worker('--until-empty')), 'exit')));
      return performance.now() - began;
    };
    const [run] = interleaved(5, [() => timed(app, hats('run', '--worktree', '--commit'))]);
    const job = (await drain(10, 1)) / 10;
    report(`${store}: seconds that a job costs beyond its run`, (job - run) / 1000, `${ms(job)} against ${ms(run)}`, {
      most: 1,
    });
    const [alone, together] = [await drain(4, 1, '-c', 'slow.yml'), await drain(4, 4, '-c', 'slow.yml')];
    report('  4 workers: times as fast as one', alone / together, `${ms(together)} against ${ms(alone)}`, {
      least: 3.5,
    });
    const jobs = JSON.parse(execFileSync(process.execPath, hats('queue', 'list', '--json').slice(1), app));
    if (jobs.some(({ state }) => state !== 'done')) throw new Error('A job was not done.');

    const idle = start(app, worker());
    await sleep(5000);
    const before = cpuMs(idle.pid);
    await sleep(20_000);
    report('  percent of a core that an idle worker uses', (cpuMs(idle.pid) - before) / 200, '', { most: 1 });
    idle.kill('SIGKILL');
    await close();

    const full = await queueOn(store);
    timed(full.app, hats('queue', 'add'));
    fill(full.app, 9999);
    const [add, list] = interleaved(
      5,
      [['add'], ['list', '--json']].map((args) => () => timed(full.app, hats('queue', ...args))),
    );
    report(
      '  seconds to add to 10,000 jobs, or to list them',
      Math.max(add, list) / 1000,
      `${ms(add)} and ${ms(list)}`,
      { most: 1 },
    );
    await full.close();
  }
}
