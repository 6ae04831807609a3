// What a worker on Redis keeps in its clone, and what it removes.
import { expect, it } from 'vitest';
import { describeLostRuns } from '../support/lost-runs.js';
import { doing, holdUntil, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';
import { queued } from './queued.js';

/** The long form is HATS_DISK_JOBS=100, which compares the disk use after 10 jobs and after 100. */
const DISK_JOBS = Number(process.env.HATS_DISK_JOBS ?? 6);
const STATE = '../.local/state/hats';

const solo = (...replies) => ({ replies: { [COORDINATOR]: replies } });
const inClone = (app, script) => app.sh(`cd ${STATE}/clones/*; ${script}`);
const listRefs = (app, ...patterns) => inClone(app, `git for-each-ref --format='%(refname)' ${patterns.join(' ')}`);

describeLostRuns(
  'Redis',
  (options) => queued('Redis', options),
  (app) => app.sh('redis-cli -u "$HATS_QUEUE" DEL hats:run:1'),
);

it(
  'uses no more disk after many jobs than after a few',
  async () => {
    const app = await queued('Redis', solo(doing('head -c 200000 /dev/urandom > built.bin', PROMISE)));
    async function measureAfter(jobs) {
      for (let added = 0; added < jobs; added++) await app.add('Build');
      await app.drain('--jobs', '2');
      const sizes = app.sh(`find ${STATE} -type f -printf '%s\\n'`).split('\n').map(Number);
      const entries = Number(app.sh(`find ${STATE} | wc -l`));
      return {
        entries,
        bytes: sizes.reduce((sum, size) => sum + size),
        diskKb: Number.parseInt(app.sh(`du -sk ${STATE}`), 10),
      };
    }
    const first = Math.max(2, Math.round(DISK_JOBS / 10));
    const few = await measureAfter(first);
    const many = await measureAfter(DISK_JOBS - first);
    console.log(`After ${first} jobs: ${JSON.stringify(few)}. After ${DISK_JOBS}: ${JSON.stringify(many)}.`);
    expect(await app.states()).toEqual(Array(DISK_JOBS).fill('done'));
    expect(app.gitThere('branch', '--list', 'hats/*').split('\n')).toHaveLength(DISK_JOBS);
    expect(many.entries).toBeLessThanOrEqual(few.entries);
    expect(many.bytes).toBeLessThanOrEqual(few.bytes);
  },
  DISK_JOBS * 30_000,
);

it('keeps a dead job’s work, and a done job’s branch while a follower needs it', async () => {
  const app = await queued(
    'Redis',
    solo(
      doing('echo 1 > parent.txt', PROMISE),
      doing('echo 2 > loose.txt', 'Half.'),
      doing('cp parent.txt child.txt', PROMISE),
    ),
  );
  await app.add('Parent');
  await app.add('Dies', '--max-iterations', '1');
  await app.add('Child', '--after', '1');
  await app.hats(['queue', 'pause', '3']);
  await app.drain();
  const [parent, dead] = await app.jobs();
  app.gitThere('branch', '-D', parent.branch);
  app.gitThere('gc', '-q', '--prune=now');
  await app.hats(['queue', 'resume', '3']);
  await app.drain();
  expect(await app.states()).toEqual(['done', 'dead', 'done']);
  expect(listRefs(app, 'refs/heads/hats')).toBe(`refs/heads/${dead.branch}`);
  expect(inClone(app, `git show refs/hats/left-over/${dead.run}:loose.txt`)).toBe('2');
});

it('saves a commit that only its clone has before it restores the saved run', async () => {
  const app = await queued('Redis', solo('Half.', PROMISE));
  await app.add('One', '--max-iterations', '1');
  await app.drain();
  const [{ branch }] = await app.jobs();
  inClone(app, `git branch -f ${branch} $(git commit-tree -p ${branch} -m 'By hand' ${branch}^{tree})`);
  await app.hats(['queue', 'retry', '1', '--max-iterations', '2']);
  await app.drain();
  expect(await app.states()).toEqual(['done']);
  expect(inClone(app, "git for-each-ref --format='%(subject)' refs/hats/saved")).toBe('By hand');
});

it('keeps the files of a step that is past the size limit, also through a retry', async () => {
  const build = 'echo jars > jars.txt; for n in 1 2 3 4 5; do head -c 43000000 /dev/urandom > built$n; done';
  const app = await queued('Redis', solo(doing(build, 'Half.'), PROMISE));
  app.sh('git config --global core.compression 0; git config --global pack.window 0');
  await app.add('One');
  await app.start(['worker', '--until-empty', '--allow', `${app.outside}/*`]).done;
  const [job] = await app.jobs();
  expect(job).toMatchObject({ state: 'dead', attempts: 1 });
  const [, ref, clone] = /kept on \S+, in (\S+) of (\S+)\./.exec(job.reason);
  await app.hats(['queue', 'retry', '1']);
  await app.start(['worker', '--until-empty', '--allow', `${app.outside}/*`]).done;
  expect([await app.states(), app.git('-C', clone, 'show', `${ref}:jars.txt`)]).toEqual([['done'], 'jars']);
}, 300_000);

it('gives each job the notes of its commit and its own, and says where new ones go', async () => {
  const app = await queued('Redis', {
    ...solo('<remember>The fence is NEW-NOTE</remember>', doing(holdUntil('never')), PROMISE),
    files: { '.agent/memory/a.md': 'The fence is FIRST-NOTE' },
  });
  expect((await app.add('Mend the fence')).stderr).toContain('cannot add its new notes');
  app.sh('echo The fence is SECOND-NOTE > .agent/memory/a.md; git commit -qam Note; git push -q origin main');
  await app.add('Mend the fence');
  const worker = app.start(app.worker());
  await until(() => app.calls().length === 2);
  worker.child.kill('SIGINT');
  await worker.done;
  app.move();
  await app.drain();
  const notes = app.calls().map(({ prompt }) => [...new Set(prompt.match(/\w+(?=-NOTE)/g))].sort().join());
  expect(notes).toEqual(['FIRST', 'FIRST,NEW', 'FIRST,NEW', 'SECOND']);
  expect((await app.hats(['report', '1'])).stdout).toContain('NEW-NOTE');
});

it('ticks a committed plan on the job’s branch, and says that it cannot tick another', async () => {
  const app = await queued('Redis', { files: { 'plan.md': '- [ ] Count the tins\n' } });
  const add = async (...flags) => (await app.hats(['queue', 'add', '--plan', ...flags])).stderr;
  expect(await add('plan.md')).not.toContain('tick');
  await app.drain();
  expect(app.gitThere('show', `${(await app.jobs())[0].branch}:plan.md`)).toContain('[x]');
  app.write('loose.md', '- [ ] Count the jars\n');
  expect(await add('loose.md')).toContain('loose.md is in no commit, so a worker cannot tick');
  app.write('plan.md', '- [ ] Count the lids\n');
  expect(await add('plan.md')).toContain('plan.md has uncommitted changes');
});
