import { describe, expect, it } from 'vitest';
import { doing, project } from '../support/project.js';
import { hat, tag } from '../support/words.js';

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
