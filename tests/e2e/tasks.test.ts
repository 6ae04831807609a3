import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { hat, tag } from '../support/words.js';

runCommandsInProcess();

const planning = (plan, builder) =>
  project({
    files: { 'plan.md': plan },
    loop: { starting_event: 'go' },
    hats: { builder: hat('go', ['built']) },
    replies: { builder },
  });

describe('--plan', () => {
  it('keeps what an agent writes into the file, and ticks the tasks around it', async () => {
    const app = planning('- [ ] Dig\n- [ ] Pour\n', [
      doing(`sed -i '1i - [ ] Survey' plan.md`, tag('built')),
      tag('built'),
    ]);
    await app.hats(['run', '--plan', 'plan.md']);
    expect(app.read('plan.md')).toBe('- [ ] Survey\n- [x] Dig\n- [x] Pour\n');
  });

  it('masks a secret in a task, and still ticks it', async () => {
    const secret = 'q8Zr2LmX9vTk41Pw';
    const app = planning(`- [ ] Rotate ${secret} today\n`, [tag('built')]);
    const { stderr } = await app.hats(['run', '--plan', 'plan.md'], 0, { env: { FENCE_TOKEN: secret } });
    expect(stderr + JSON.stringify(app.records())).not.toContain(secret);
    expect(app.read('plan.md')).toBe(`- [x] Rotate ${secret} today\n`);
  });

  it('names a plan of the project by its relative path, which leads no worker out of its worktree', async () => {
    const app = planning('- [ ] Dig\n', [tag('built')]);
    await app.hats(['run', '--plan', `${app.dir}/plan.md`]);
    expect(app.calls()[0].prompt).toContain('The plan is in plan.md.');
    expect(app.read('plan.md')).toBe('- [x] Dig\n');
  });

  it('remembers the tasks of a file with no marks, and `hats tasks` shows them', async () => {
    const plan = '1. Dig\n2. Pour\n';
    const app = planning(plan, [tag('built')]);
    await app.hats(['run', '--plan', 'plan.md']);
    app.write('plan.md', `${plan}3. Paint\n`);
    expect(JSON.parse((await app.hats(['tasks', 'plan.md', '--json'])).stdout)).toEqual([
      { id: '1', title: 'Dig', done: true, needs: [] },
      { id: '2', title: 'Pour', done: true, needs: [] },
      { id: '3', title: 'Paint', done: false, needs: [] },
    ]);
  });

  it('refuses more than 1,000 open tasks', async () => {
    const app = planning('- [ ] Dig\n'.repeat(1001), []);
    expect((await app.hats(['run', '--plan', 'plan.md'], 1)).stderr).toContain('1,000');
  });
});

describe('a task that needs others', () => {
  const chained = (plan, builder, checker = [tag('checked', 'CHECKED-#N')]) =>
    project({
      files: { 'plan.md': plan },
      loop: { starting_event: 'go' },
      hats: { builder: hat(['go', 'redo'], ['built']), checker: hat('built', ['checked', 'redo']) },
      replies: { builder, checker },
    });
  const needed = ({ prompt }) => /## Reports of the work that yours needs\n(.*?)\n## /s.exec(prompt)?.[1];

  it('is shown the last report of each hat on those, and on no others, also after a resume', async () => {
    const app = chained(
      '- [ ] Dig\n- [ ] Pour\n- [ ] Paint\n',
      [tag('built', 'BUILT-#N')],
      [tag('redo', 'REDO'), tag('checked', 'CHECKED-#N')],
    );
    await app.hats(['run', '--plan', 'plan.md', '--max-iterations', '4'], 2);
    await app.hats(['resume', '--max-iterations', '20']);
    expect(app.calls().map((call) => needed(call)?.match(/[A-Z]{4,}(-\d)?/g))).toEqual([
      ...Array(4),
      ['BUILT-3', 'CHECKED-4'],
      undefined,
      ['BUILT-5', 'CHECKED-6'],
      ...Array(2),
    ]);
  });

  it('gets the start of a long report, and a file with all of it', async () => {
    const app = chained('- [ ] Dig\n- [ ] Pour\n', [tag('built', `${'long '.repeat(4000)}END-#N`)]);
    await app.hats(['run', '--plan', 'plan.md']);
    const shown = needed(app.calls()[2]);
    expect([shown.length < 5000, shown.includes('CHECKED-2')]).toEqual([true, true]);
    expect(app.read(/All of it is in (.*)\]/.exec(shown)[1])).toContain('END-1');
  });
});
