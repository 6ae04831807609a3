// Workers under seeded faults. HATS_FAULT_JOBS=100 is the long form.
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { HATS, isRunning, project, until } from '../support/project.js';
import { seeded } from '../support/seeded.js';
import { COORDINATOR } from '../support/words.js';
import { IDENTITY } from './queued.js';
import { startRedis } from './redis.js';

const JOBS = Number(process.env.HATS_FAULT_JOBS ?? 15);
const LEASE_MS = 4000;
const TIMEOUT = { timeout: 120_000 + JOBS * 12_000 };

/** Two steps, each of which writes one line. */
function projectWith(write) {
  const commands = `job=$(grep -om1 'JOB-[0-9]*' "$CALL/prompt"); sleep 0.3; ${write}
    [ $HATS_ITERATION = 1 ] && echo Half || echo LOOP_COMPLETE`;
  return project({
    git: true,
    files: { '../.gitconfig': IDENTITY },
    replies: { [COORDINATOR]: [{ commands, reply: '' }] },
  });
}

function startProcess([command, ...args], options) {
  const child = spawn(command, args, { stdio: 'ignore', ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

const childrenOf = (pid) =>
  fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

/** Adds the jobs, strikes the workers in turn until all are done, and checks the branches. */
async function storm({ app, hats, workers, startWorker, moreFaults = {}, gitDir }) {
  const random = seeded(20);
  const pick = (count) => Math.floor(random() * count);
  const parents = Array.from({ length: JOBS }, (_, n) =>
    n < 4 ? [] : Array.from({ length: pick(3) }, () => pick(n) + 1),
  );
  for (const [n, after] of parents.entries())
    hats(
      'queue',
      'add',
      '-p',
      `JOB-${n + 1}`,
      '--attempts',
      '9',
      '--backoff',
      '1s',
      ...after.flatMap((id) => ['--after', String(id)]),
    );

  const running = Array.from({ length: workers }, (_, n) => startWorker(n));
  const freeze = (isWhole) => async (n) => {
    const pids = [running[n].pid, ...(isWhole ? childrenOf(running[n].pid) : [])];
    const signal = (name) => pids.filter(isRunning).map((pid) => process.kill(pid, name));
    signal('SIGSTOP');
    await sleep(LEASE_MS * 2);
    signal('SIGCONT');
  };
  const kill = (n) => {
    running[n].kill('SIGKILL');
    running[n] = startWorker(n);
  };
  const faults = Object.values({ kill, worker: freeze(false), all: freeze(true), ...moreFaults });
  const jobs = () => JSON.parse(hats('queue', 'list', '--json'));
  let struck = 0;
  for (let left = jobs(); left.some(({ state }) => state !== 'done'); left = jobs()) {
    expect(left.filter(({ state }) => state === 'dead')).toEqual([]);
    await sleep(1000 + pick(1500));
    await faults[struck++ % faults.length](pick(workers));
  }

  const git = (...args) => app.git('-C', gitDir, ...args);
  let takeovers = 0;
  for (const { id, branch, run } of jobs()) {
    const { history } = JSON.parse(hats('queue', 'show', String(id), '--json'));
    takeovers += history.filter(({ reason }) => reason.includes('took over')).length;
    expect(history.filter(({ state }) => state === 'done')).toHaveLength(1);
    expect(git('log', '--format=%s', `--grep=Hats-Run: ${run}`, branch)).toBe(`JOB-${id}`);
    for (const job of [id, ...parents[id - 1]]) expect(git('show', `${branch}:JOB-${job}`)).toBe('1\n2');
  }
  console.log(`${JOBS} jobs, ${struck} faults, ${takeovers} takeovers`);
  expect(takeovers).toBeGreaterThan(0);
  await until(() => !app.calls().some(({ pid }) => isRunning(pid)));
}

const runIn =
  (app, via = []) =>
  (...args) => {
    const [command, ...rest] = [...via, process.execPath, HATS, ...args];
    return execFileSync(command, rest, { cwd: app.dir, env: app.env, encoding: 'utf8', stdio: 'pipe' });
  };

it('four workers on one machine finish every job once', TIMEOUT, async () => {
  // On one machine a step that is cut off keeps its files, so its agent must look before it writes.
  const app = projectWith('grep -qsx $HATS_ITERATION $job || echo $HATS_ITERATION >> $job');
  const startWorker = () =>
    startProcess([process.execPath, HATS, 'worker', '--lease', `${LEASE_MS / 1000}s`], {
      cwd: app.outside,
      env: app.env,
    });
  await storm({ app, hats: runIn(app), workers: 4, startWorker, gitDir: '.' });
});

// Only root can make network namespaces.
it.skipIf(process.getuid() !== 0)('three workers on hosts of their own finish every job once', TIMEOUT, async () => {
  const app = projectWith('echo $HATS_ITERATION >> $job');
  const IP = execFileSync('sh', ['-c', 'command -v ip'], { encoding: 'utf8' }).trim();
  const ip = (words) => execFileSync(IP, words.split(' '));
  const [hub, ...hosts] = ['hub', 0, 1, 2].map((name) => `hats-${process.pid}-${name}`);
  const on = (host) => [IP, 'netns', 'exec', host];
  for (const host of [hub, ...hosts]) {
    ip(`netns add ${host}`);
    onTestFinished(() => void ip(`netns delete ${host}`));
    ip(`-n ${host} link set lo up`);
  }
  const SERVER = '10.20.9.1';
  ip(`-n ${hub} address add ${SERVER}/32 dev lo`);
  for (const [n, host] of hosts.entries()) {
    ip(`-n ${hub} link add to${n} type veth peer name eth0 netns ${host}`);
    for (const [side, device, last] of [
      [hub, `to${n}`, 1],
      [host, 'eth0', 2],
    ]) {
      ip(`-n ${side} address add 10.20.${n}.${last}/24 dev ${device}`);
      ip(`-n ${side} link set ${device} up`);
    }
    ip(`-n ${host} route add ${SERVER} via 10.20.${n}.1`);
    app.write(`../home${n}/.gitconfig`, IDENTITY);
  }

  const redis = await startRedis({
    host: SERVER,
    via: on(hub),
    settings: ['--appendonly', 'yes', '--protected-mode', 'no'],
  });
  app.env.HATS_QUEUE = redis.url;
  app.sh(
    `git clone -q --bare . ../origin.git; git remote add origin git://${SERVER}/origin.git; git update-ref refs/remotes/origin/main HEAD`,
  );
  const daemon = [
    `${app.sh('git --exec-path')}/git-daemon`,
    `--listen=${SERVER}`,
    `--base-path=${app.outside}`,
    '--export-all',
    '--enable=receive-pack',
    '--timeout=20',
  ];
  startProcess([...on(hub), ...daemon], { env: app.env });

  const worker = [process.execPath, HATS, 'worker', '--lease', `${LEASE_MS / 1000}s`, '--allow', `git://${SERVER}/*`];
  const startWorker = (n) =>
    startProcess([...on(hosts[n]), ...worker], {
      cwd: app.outside,
      env: { ...app.env, HOME: `${app.outside}/home${n}` },
    });
  const moreFaults = {
    async cut(n) {
      ip(`-n ${hub} link set to${n} down`);
      await sleep(LEASE_MS * 2);
      ip(`-n ${hub} link set to${n} up`);
    },
    async restart() {
      await redis.kill();
      await sleep(1000);
      await redis.start();
    },
  };
  await storm({ app, hats: runIn(app, on(hub)), workers: 3, startWorker, moreFaults, gitDir: '../origin.git' });
});
