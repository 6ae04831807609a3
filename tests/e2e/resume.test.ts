import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doing, HATS, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const ONE_STEP = ['run', '--max-iterations', '1'];
const GO_ON = ['resume', '--max-iterations', '9'];
const twoSteps = (more = {}) => project({ replies: { [COORDINATOR]: ['Half done.', PROMISE] }, ...more });
const noting = (text, reply = 'Noted.') => doing(`echo ${text} > .agent/scratchpad.md`, reply);

describe('resume', () => {
  it('keeps the run’s preset and flags, though the file is gone', async () => {
    const app = twoSteps({ loop: { prompt: 'Paint it {{ args.colour }}.' }, args: { colour: null } });
    await app.hats([...ONE_STEP, '--arg', 'colour=green'], 2);
    app.sh('rm hats.yml');
    await app.hats(GO_ON);
    expect(app.calls()[1]).toMatchObject({ iteration: 2, prompt: expect.stringContaining('Paint it green.') });
  });

  it('takes an edited preset with -c, and keeps the flags over it', async () => {
    const app = twoSteps({ loop: { prompt: 'Paint it {{ args.colour }}.' }, args: { colour: null } });
    await app.hats([...ONE_STEP, '--arg', 'colour=green'], 2);
    app.sh('sed -i s/Paint/Stain/ hats.yml');
    await app.hats(['resume', '-c', 'hats.yml'], 2);
    await app.hats(GO_ON);
    expect(app.calls()[1].prompt).toContain('Stain it green.');
  });

  it('gives the first step what was said while the run was down', async () => {
    const app = twoSteps();
    await app.hats(ONE_STEP, 2);
    expect((await app.hats(['say', 'Use oak.'])).stdout).toContain('hats resume');
    await app.hats(GO_ON);
    expect(app.calls()[1].prompt).toContain('Use oak.');
  });

  it('finds the run from a subdirectory, and goes on where it was started', async () => {
    const app = twoSteps({ git: true, files: { 'src/a.js': '' } });
    await app.hats(ONE_STEP, 2);
    await app.hats(GO_ON, 0, { cwd: 'src' });
    expect(app.calls()[1].cwd).toBe(app.dir);
  });

  it('prints a complete run’s result again, and writes nothing', async () => {
    const app = project({ replies: { [COORDINATOR]: [`It stands.\n${PROMISE}`] } });
    await app.hats(['run']);
    const records = app.records();
    expect((await app.hats(['resume'])).stdout).toBe('It stands.\n');
    expect(app.records()).toEqual(records);
  });

  it('refuses a second run, a resume and a rewind while a run is live', async () => {
    const app = project({ replies: { [COORDINATOR]: [doing(holdUntil('go'), PROMISE)] } });
    const run = app.start(['run']);
    await until(() => app.calls().length === 1);
    for (const args of [['run'], ['resume'], ['rewind', '0']])
      expect((await app.hats(args, 1)).stderr).toContain('hats stop');
    expect((await app.hats(['clean', '--all'])).stdout).toContain('1 run kept');
    app.release('go');
    expect((await run.done).code).toBe(0);
  });
});

describe('a journal', () => {
  it.each([
    ['from a newer format', (text) => text.replace('"format":1', '"format":2'), 'Upgrade hats'],
    ['with a line that is not JSON', (text) => text.replace('{"type":"step.started"', '{"typ'), 'damaged at line'],
    ['with a record that lacks a field', (text) => text.replace('"seq":', '"sec":'), 'damaged at line 3'],
    ['that is empty', () => '', 'damaged at line 1'],
  ])('%s is refused, and left as it is', async (_, markFailed, message) => {
    const app = twoSteps();
    await app.hats(ONE_STEP, 2);
    const journal = app.runFile('journal.jsonl');
    const spoilt = markFailed(app.read(journal));
    app.write(journal, spoilt);
    for (const args of [GO_ON, ['status'], ['rewind', '0']])
      expect((await app.hats(args, 1)).stderr).toContain(message);
    expect(app.read(journal)).toBe(spoilt);
  });

  it.each([
    ['zeros at its end, as after a power cut', (text) => `${text}\0\0\0\0`],
    ['a byte-order mark, CRLF and no last newline', (text) => `\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}`],
  ])('with %s is resumed', async (_, alter) => {
    const app = twoSteps();
    await app.hats(ONE_STEP, 2);
    app.write(app.runFile('journal.jsonl'), alter(app.read(app.runFile('journal.jsonl'))));
    await app.hats(GO_ON);
    expect(JSON.parse((await app.hats(['status', '--json'])).stdout)).toMatchObject({
      outcome: 'complete',
      iterations: 2,
    });
  });
});

describe('the disk', () => {
  it('that takes no more stops the run with the cause, and it resumes afterwards', async () => {
    const app = project({
      loop: { max_iterations: 60 },
      replies: { [COORDINATOR]: [...Array(30).fill('Step #N.'), PROMISE] },
    });
    const output = app.sh(`trap '' XFSZ; ulimit -f 16; node ${HATS} run -q 2>&1 || echo "exit $?"`);
    expect(output).toMatch(/could not write its files.*hats resume.*exit 1$/s);
    await app.hats(['resume']);
    expect(app.calls().length).toBeGreaterThanOrEqual(31);
  });

  it('with a file where .agent should be stops the run before any agent', async () => {
    const app = project({ files: { '.agent': 'mine' } });
    expect((await app.hats(['run'], 1)).stderr).toContain('A file stands where a folder is needed');
    expect([app.read('.agent'), app.path()]).toEqual(['mine', []]);
  });

  it('gets its lock back where that goes after the journal, as in a long rm', async () => {
    const wreck = doing(`rm -r .agent/runs/.locks .agent/runs/.gitignore; touch ../gone; ${holdUntil('go')}`, PROMISE);
    const app = project({ git: true, replies: { [COORDINATOR]: [wreck] } });
    const run = app.start(['run']);
    await until(() => app.has('../gone') && app.has('.agent/runs/.locks'));
    await app.hats(['run'], 1);
    app.release('go');
    expect([(await run.done).code, app.git('status', '--porcelain')]).toEqual([0, '']);
  });

  it('gets the journal, the lock and the scratchpad back after an agent deletes .agent', async () => {
    const wreck = doing(`git clean -qfdx; ${holdUntil('go')}`, 'Cleaned.');
    const app = project({ git: true, replies: { [COORDINATOR]: [noting('OLD-NOTE'), wreck, PROMISE] } });
    const run = app.start(['run']);
    await until(() => app.calls().length === 2 && app.has('.agent/scratchpad.md') && !app.has(app.runFile('steps/1')));
    await app.hats(['run'], 1);
    app.release('go');
    expect((await run.done).code).toBe(0);
    expect(app.records()[0].type).toBe('run.started');
    expect(app.calls()[2].prompt).toContain('OLD-NOTE');
    expect(app.git('status', '--porcelain', '-uall')).toBe('');
  });
});

describe('the scratchpad', () => {
  it('moves into its run’s folder for a new run, and comes back when that run is resumed', async () => {
    const app = project({ replies: { [COORDINATOR]: [noting('FIRST'), noting('SECOND'), PROMISE] } });
    await app.hats(ONE_STEP, 2);
    const [first, copy] = [app.read('.agent/runs/.latest'), app.runFile('scratchpad.md')];
    await app.hats(ONE_STEP, 2);
    const second = app.read('.agent/runs/.latest');
    expect([app.calls()[1].prompt.includes('FIRST'), app.read(copy)]).toEqual([false, 'FIRST\n']);
    app.sh('echo EDITED >> .agent/scratchpad.md');
    await app.hats([...GO_ON, first]);
    await app.hats([...GO_ON, second]);
    expect(
      app
        .calls()
        .slice(2)
        .map(({ prompt }) => prompt.match(/FIRST|SECOND|EDITED/g)),
    ).toEqual([['FIRST'], ['SECOND', 'EDITED']]);
  });

  it('comes back, open tasks and all, after an agent deletes it alone', async () => {
    const replies = { [COORDINATOR]: [noting('"- [ ] Paint"'), doing('git clean -qfd', PROMISE)] };
    const app = project({ git: true, replies });
    await app.hats(['run', '--max-iterations', '2'], 2);
    expect(app.read('.agent/scratchpad.md')).toBe('- [ ] Paint\n');
  });

  it('stays for a new run where the user has edited it', async () => {
    const app = project({ replies: { [COORDINATOR]: [noting('FIRST', PROMISE), PROMISE] } });
    await app.hats(['run']);
    app.sh('echo MINE >> .agent/scratchpad.md');
    await app.hats(['run']);
    expect(app.calls()[1].prompt).toContain('FIRST\nMINE');
  });

  it('is not taken for the user’s once its run has been cleaned away', async () => {
    const app = project({ replies: { [COORDINATOR]: [noting('FIRST', PROMISE)] } });
    await app.hats(['run']);
    await app.hats(['clean', '--all']);
    expect(fs.existsSync(`${app.dir}/.agent/scratchpad.md`)).toBe(false);
  });
});
