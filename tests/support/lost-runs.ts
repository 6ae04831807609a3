import { describe, expect, it } from 'vitest';
import { doing, holdUntil, isRunning, until } from './project.js';
import { COORDINATOR, hat, PROMISE, tag } from './words.js';

const solo = (...replies) => ({ replies: { [COORDINATOR]: replies } });

/** What a job must do on every store once its run is gone. `lose` removes the run of job 1. */
export function describeLostRuns(name, create, lose) {
  const readReport = async (app, id = '1') => JSON.parse((await app.hats(['report', id, '--json'])).stdout);
  const listFiles = async (app, id) => (await readReport(app, id)).files.map(({ path }) => path);
  const retry = (app, id = '1') => app.hats(['queue', 'retry', id, '--max-iterations', '9']);

  describe(`a job on ${name} whose run is gone`, () => {
    it('continues from its commits and its uncommitted files, and says so everywhere', async () => {
      const app = await create({
        loop: { starting_event: 'go', max_iterations: 2 },
        hats: { a: hat('go', ['built']), b: hat('built', [PROMISE]) },
        gates: { built: { run: 'true' } },
        replies: {
          a: [doing('echo 1 > committed.txt', tag('built')), doing('cp loose.txt again.txt', tag('built'))],
          b: [doing('echo 2 > loose.txt', 'Half.'), PROMISE],
        },
      });
      await app.add('One');
      await app.drain();
      const [{ run, branch }] = await app.jobs();
      await lose(app);
      expect((await app.hats(['report', '1'], 1)).stderr).toMatch(/is no longer in .*`hats queue retry 1` continues/s);
      await retry(app);
      const said = `Its run ${run} is gone, so it continues from its branch ${branch} and refs/hats/left-over/${run}.`;
      expect((await app.drain()).stderr).toContain(said);
      expect((await app.hats(['queue', 'show', '1', '--json'])).stdout).toContain(said);
      expect((await app.hats(['log', '1'])).stdout).toContain(`Its run ${run} is gone`);
      expect(await listFiles(app)).toEqual(['again.txt', 'committed.txt', 'loose.txt']);
      expect([await app.states(), app.gitThere('show', `${branch}:again.txt`)]).toEqual([['done'], '2']);
    });

    it('keeps the left-over ref while the new run cannot start, and is then lost again', async () => {
      const app = await create({
        core: { worktree: { setup: 'test ! -e "$OUTSIDE/broken"' } },
        ...solo(doing('echo 1 > loose.txt', 'Half.'), PROMISE),
      });
      await app.add('One', '--max-iterations', '1', '--attempts', '1');
      await app.drain();
      await lose(app);
      app.release('broken');
      await retry(app);
      await app.drain();
      expect(await app.states()).toEqual(['dead']);
      app.sh('rm ../broken');
      await retry(app);
      await app.drain();
      expect(await listFiles(app)).toEqual(['loose.txt']);
    });

    it('continues from the worktree that a crash left', async () => {
      const app = await create(
        solo(doing(`echo 1 > loose.txt; touch "$OUTSIDE/written"; ${holdUntil('never')}`), PROMISE),
      );
      await app.add('One');
      const worker = app.start(app.worker());
      await until(() => app.has('../written'));
      worker.child.kill('SIGKILL');
      await until(() => !isRunning(app.calls()[0].pid));
      await lose(app, { isRunning: true });
      await app.drain();
      expect([await app.states(), await listFiles(app)]).toEqual([['done'], ['loose.txt']]);
    });

    it('still opens its pull request, though the new run changes nothing', async () => {
      const app = await create(solo(doing('echo 1 > a.txt', PROMISE), PROMISE));
      app.install(
        'gh',
        `case "$1 $2" in "pr list") echo '[]';; "pr create") test -e "$OUTSIDE/up" && echo https://github.com/o/r/pull/8;; esac`,
      );
      await app.add('One', '--pr', '--attempts', '1');
      await app.drain();
      await lose(app);
      app.release('up');
      await retry(app);
      await app.drain();
      expect(await readReport(app)).toMatchObject({
        pullRequest: 'https://github.com/o/r/pull/8',
        files: [{ path: 'a.txt' }],
      });
    });

    it('says that it starts over where nothing is left', async () => {
      const app = await create(solo('Half.', PROMISE));
      await app.add('One', '--max-iterations', '1');
      await app.drain();
      await lose(app);
      await retry(app);
      expect((await app.drain()).stderr).toMatch(/so it starts over.*Job 1 is done/s);
    });
  });
}
