import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { SAVED } from '../support/saved.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const TASK = 'Révise 回 🎩\nand the second line.\n';
const PLAN = '## Validation Commands\n* `test -f vérifié`\n\n## Task 1: café\n1. [ ] one\n';
const NOTES = '# Notes\n+ [ ] crème\n';

describe.each(['UTF-8 with a BOM and CRLF', 'UTF-8 with CR', 'UTF-16LE with CRLF'])('files saved as %s', (way) => {
  const save = SAVED[way];

  it('work as a preset, a task, a plan and a scratchpad, in paths with spaces and accents', async () => {
    const app = project({
      folder: 'mon été',
      loop: { starting_event: 'go' },
      hats: { worker: hat(['go'], ['done'], { instructions: 'Bâtis.\nEncore.\n' }) },
      files: { 'la tâche.md': save(TASK), 'le plan.md': save(PLAN), '.agent/scratchpad.md': save(NOTES) },
      replies: {
        worker: [doing('touch vérifié', tag('done'))],
        [COORDINATOR]: [PROMISE, doing(': > .agent/scratchpad.md', PROMISE)],
      },
    });
    app.write('mes rôles.yml', save(app.read('hats.yml')));
    await app.hats(['run', '-c', 'mes rôles.yml', '-P', 'la tâche.md', '--plan', 'le plan.md']);
    expect(app.path()).toEqual(['worker', COORDINATOR, COORDINATOR]);
    const [first, , refused] = app.calls().map(({ prompt }) => prompt);
    for (const text of ['Bâtis.\nEncore.', TASK, NOTES, '## Task 1: café\n1. [ ] one']) expect(first).toContain(text);
    expect(first).not.toMatch(/[\r\ufeff]/);
    expect(refused.split('## Your event')[1]).toContain('crème');
    app.write('expected.md', save(PLAN.replace('[ ]', '[x]')));
    expect(app.sh('cmp expected.md "le plan.md" && echo same')).toBe('same');
  });

  it('work as a RALPH.md, and as a task on stdin', async () => {
    const app = project({ files: { 'RALPH.md': save(`---\nagent: cat -n\n---\n${TASK}`) } });
    const shown = /\nTask\n {2}Révise 回 🎩\n {2}and the second line\.\n\n.*cat -n\n/su;
    expect((await app.hats(['run', '--dry-run', '-c', '.'])).stdout).toMatch(shown);
    expect((await app.hats(['run', '--dry-run', '-c', '.', '-P', '-'], 0, { input: save(TASK) })).stdout).toMatch(
      shown,
    );
  });
});

describe('a file in a legacy encoding', () => {
  it.each([
    ['-c', 'p.yml'],
    ['-c', 'RALPH.md'],
    ['-P', 'task.md'],
    ['--plan', 'plan.md'],
  ])('is refused as %s %s, with its line and the fix', async (flag, name) => {
    const app = project({ files: { [name]: Buffer.from('# one\n# café\n', 'latin1') } });
    const { stderr } = await app.hats(['run', flag, name], 1);
    expect(stderr).toContain(`${name} is not valid UTF-8 text at line 2`);
    expect(stderr).toContain('save it as UTF-8');
    expect(app.calls()).toEqual([]);
  });
});

describe('bytes that are not text, from an agent', () => {
  it('do no harm in a reply or in the scratchpad', async () => {
    const app = project({
      loop: { starting_event: 'go' },
      hats: { worker: hat(['go'], ['constructor']) },
      replies: {
        worker: [
          doing(`printf 'long enough \\377\\000 notes' > .agent/scratchpad.md
            printf '\\377\\000\\n<event topic="constructor">a\\377b</event>'`),
        ],
      },
    });
    expect((await app.hats(['run'])).stdout).toBe('a\ufffdb\n');
    expect(app.calls()[1]).toMatchObject({ topic: 'constructor', prompt: expect.stringContaining('long enough') });
  });
});
