import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doing, HATS, holdUntil, isRunning, project, runCommandsInProcess, until } from '../support/project.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const saying = (...replies) => ({ replies: { [COORDINATOR]: replies } });

describe('the task', () => {
  it('is read again before each step, and outlives the loss of its file', async () => {
    const app = project({
      loop: { prompt_file: 'my täsk.md' },
      files: { 'my täsk.md': 'FIRST' },
      ...saying(doing('echo SECOND > "my täsk.md"', 'a'), doing('rm my*', 'b'), PROMISE),
    });
    expect((await app.hats(['run'])).stderr).toContain('Cannot read my täsk.md');
    expect(app.calls().map(({ prompt }) => /FIRST|SECOND/.exec(prompt)[0])).toEqual(['FIRST', 'SECOND', 'FIRST']);
  });

  it('can come on stdin', async () => {
    const app = project();
    await app.hats(['run', '-P', '-'], 0, { input: 'FROM STDIN' });
    expect(app.calls()[0].prompt).toContain('FROM STDIN');
  });
});

describe('bad usage', () => {
  it.each([
    [['run', '-p', ' '], 'The task is empty'],
    [['run', '-P', 'gone.md'], 'Cannot read gone.md'],
    [['run', '-P', '/dev/zero'], 'limit of 10 MB'],
    [['run', 'fix', 'it'], 'a task with -p'],
    [['run', '--'], 'Nothing follows'],
    [['run', '--max-iterations', '1.5'], 'whole number above 0'],
    [['run', '--max-cost', ''], 'number above 0'],
    [['run', '--verify', ''], 'would check nothing'],
    [['run', '--arg', 'colour'], 'NAME=VALUE'],
    [['run', '--arg', 'colour=red'], 'no arg "colour"'],
    [['run', '--backend', 'cluade'], 'Did you mean "claude"'],
    [['emit', 'build.done'], 'Only an agent can emit'],
    [['status'], 'no run in this directory'],
    [['rnu'], 'Did you mean run'],
  ])('%j names the cause, starts nothing and writes nothing', async (args, message) => {
    const app = project();
    expect((await app.hats(args, 1)).stderr).toContain(message);
    expect([app.path(), app.has('.agent')]).toEqual([[], false]);
  });
});

describe('a step', () => {
  it('leaves its prompt and raw output, and the run its result and log', async () => {
    const app = project(saying(doing('echo aside >&2', `It stands.\n${PROMISE}`)));
    await app.hats(['run']);
    const kept = ['steps/1/prompt.md', 'steps/1/output.log', 'steps/1/stderr.log', 'result.md'].map((name) =>
      app.read(app.runFile(name)),
    );
    expect(kept).toEqual([app.calls()[0].prompt, `It stands.\n${PROMISE}`, 'aside\n', 'It stands.\n']);
    expect(app.read(app.runFile('hats.log'))).toContain('"outcome":"complete"');
    expect(fs.readdirSync(`${app.outside}/tmp`)).toEqual([]);
  });

  it('is told how to promise after a reply that only mentioned it', async () => {
    const app = project(saying(`So, ${PROMISE} it is.`, PROMISE));
    await app.hats(['run']);
    expect(app.calls().map(({ prompt }) => prompt.includes('only mentioned'))).toEqual([false, true]);
  });

  it('gets a long payload cut, with the path to all of it', async () => {
    const builder = [doing(`echo '<event topic="build.done">'; seq 50000; echo '</event>'`)];
    const app = project({
      loop: { starting_event: 'build.task' },
      hats: buildAndReview(),
      replies: { builder, reviewer: [''] },
    });
    await app.hats(['run', '-q']);
    expect(app.read(/All of it is in (.*)\]/.exec(app.calls()[1].prompt)[1])).toMatch(/^1\n.*\n50000$/s);
  });

  it('fails past the limit of events', async () => {
    const app = project({
      loop: { max_consecutive_failures: 1 },
      ...saying(doing(`seq 1001 | sed 's|.*|${tag('note', '&')}|'`)),
    });
    expect((await app.hats(['run', '-q'], 1)).stderr).toContain('limit of 1,000 events');
  });

  it('drops what it emitted if it fails', async () => {
    const app = project({ hats: buildAndReview(), ...saying(doing('hats emit build.task; exit 1'), PROMISE) });
    await app.hats(['run']);
    expect(app.path()).toEqual([COORDINATOR, COORDINATOR]);
  });

  it('may print NUL and invalid UTF-8, though the next prompt goes as an argument', async () => {
    const app = project({ cli: { prompt_mode: 'arg' }, ...saying(doing(String.raw`printf 'a\0b\377'`), PROMISE) });
    await app.hats(['run']);
    expect(app.path()).toHaveLength(2);
  });

  it.each([true, false])('that is read-only and changes a file is named (git: %s)', async (git) => {
    const app = project({
      git,
      cli: { permissions: 'read-only' },
      ...saying(doing('mkdir src; touch src/sly.js', PROMISE)),
    });
    expect((await app.hats(['run'])).stderr).toMatch(/read-only, but files changed.*src\/sly.js/);
  });

  it.each([
    ['an edit', 'echo x >> work', 2],
    ['a deletion', 'rm old/$HATS_ITERATION', 2],
    ['a note', 'echo x >> .agent/scratchpad.md', 2],
    ['nothing', 'true', 1],
  ])('stalls only if it changes nothing, with checkpoints off: %s', async (_, commands, code) => {
    const app = project({
      git: true,
      files: { 'old/1': '', 'old/2': '', 'old/3': '', 'old/4': '' },
      loop: { starting_event: 'again', checkpoint_interval: 0, max_stalled_steps: 1, max_iterations: 4 },
      hats: { solo: hat('again', ['again']) },
      replies: { solo: [doing(commands, tag('again'))] },
    });
    await app.hats(['run'], code);
    expect(app.git('for-each-ref', 'refs/hats')).toBe('');
  });
});

describe('the process', () => {
  it('finishes the run though stdout and stderr are closed', () => {
    const app = project(saying('One.', 'Two.', PROMISE));
    app.sh(`node ${HATS} run --json 2>&1 | true`);
    expect(app.records().at(-1)).toMatchObject({ type: 'run.ended', outcome: 'complete' });
  });

  it('ends its agent on SIGHUP, with exit 129 and a last checkpoint', async () => {
    const app = project({ git: true, ...saying(doing(`touch half-done; ${holdUntil('never')}`)) });
    const run = app.start(['run']);
    await until(() => app.has('half-done'));
    run.child.kill('SIGHUP');
    expect([(await run.done).code, isRunning(app.calls()[0].pid)]).toEqual([129, false]);
    expect(app.git('ls-tree', '--name-only', app.records().findLast(({ ref }) => ref).ref)).toContain('half-done');
  });
});
