import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const notesOf = async (app) => JSON.parse((await app.hats(['memory', 'list', '--json'])).stdout);

describe('memory', () => {
  it('is off until it is asked for', async () => {
    const app = project({ replies: { [COORDINATOR]: [`<remember>Posts rot.</remember>\n${PROMISE}`] } });
    await app.hats(['run']);
    expect(app.calls()[0].prompt).not.toContain('<remember>');
    expect(app.has('.agent/memory')).toBe(false);
  });

  it('keeps a note of a step that fails, once and masked, for the report and the next run', async () => {
    const failing = doing('echo "<remember>The fence key is $FENCE_TOKEN.</remember>"; exit 1');
    const app = project({
      core: { memory: true },
      loop: { max_consecutive_failures: 2 },
      replies: { [COORDINATOR]: [failing, failing, PROMISE] },
    });
    await app.hats(['run'], 1, { env: { FENCE_TOKEN: 'q8Zr2LmX9vTk41Pw' } });
    const notes = await notesOf(app);
    expect(notes).toMatchObject([{ text: expect.stringMatching(/^The fence key is (?!q8Zr)/) }]);
    expect((await app.hats(['report'])).stdout).toContain('The fence key is');
    await app.hats(['run']);
    expect(app.calls().at(-1).prompt).toContain(notes[0].text);
  });

  it('gives a prompt the best matches within 4 KB, and names a broken note', async () => {
    const others = Array.from({ length: 300 }, (_, n) => [`.agent/memory/${n}.md`, `To mend pipe ${n}, shut the tap.`]);
    const app = project({
      files: {
        ...Object.fromEntries(others),
        '.agent/memory/best.md': '---\ntags: [fence]\n---\nBEST: oak lasts.',
        '.agent/memory/broken.md': '---\ntags: [fence\n---\nBROKEN fence',
        '.agent/memory/hats/other/a.md': 'OTHERS fence',
      },
    });
    const { stderr } = await app.hats(['run']);
    const lines = app.calls()[0].prompt.match(/^- (?:To mend|BEST|BROKEN|OTHERS).*/gm);
    expect(lines[0]).toBe('- BEST: oak lasts.');
    expect(lines.join('\n')).not.toMatch(/BROKEN|OTHERS/);
    expect(lines.join('\n').length).toBeLessThanOrEqual(4096);
    expect(stderr).toMatch(/broken\.md was skipped: its front matter/);
  });

  it('puts all of a long note among the step’s own files, which any CLI may read', async () => {
    const app = project({ core: { memory: true } });
    await app.hats(['memory', 'add', '--global', `The fence:${'\nlong'.repeat(1000)} END`]);
    await app.hats(['run']);
    const [item, path] = /- The fence:.*All of it is in (.*?)\]/s.exec(app.calls()[0].prompt);
    expect(item.length).toBeLessThan(2048);
    expect([path, app.read(path)]).toEqual([app.runFile('steps/1/note-1.md'), expect.stringMatching(/ END$/)]);
  });

  it('says so when a note goes to a folder above, as a run started here would not get it', async () => {
    const app = project({ git: true, files: { '.agent/memory/a.md': 'A', 'lib/a.js': '' } });
    expect((await app.hats(['memory', 'add', 'B'])).stderr).toBe('');
    expect((await app.hats(['memory', 'add', 'C'], 0, { cwd: 'lib' })).stderr).toContain(`started in ${app.dir}.`);
  });

  it('is managed by hand, for a project or for a person', async () => {
    const app = project();
    await app.hats(['memory', 'add', 'Posts rot.', '--tags', 'wood']);
    const id = (await app.hats(['memory', 'add', '--global', 'I like tabs.'])).stdout.trim();
    expect(app.has(`../.config/hats/memory/${id.replace('user/', '')}.md`)).toBe(true);
    expect((await app.hats(['memory', 'search', 'wood'])).stdout).toMatch(/^\S+\s+Posts rot\.\n$/);
    await app.hats(['memory', 'forget', id]);
    expect((await app.hats(['memory', 'forget', '../../hats'], 1)).stderr).toContain('There is no note');
    expect(await notesOf(app)).toMatchObject([{ text: 'Posts rot.', tags: ['wood'] }]);
  });

  it('loses nothing that workers in worktrees add at one moment', async () => {
    const adding = `for n in 1 2 3; do
      ralph tools task ensure "T$n" --key "$HATS_ITERATION.$n" --format quiet | xargs ralph tools task close >&2 &
      ralph tools memory add "M $HATS_ITERATION.$n" >&2 &
    done; wait`;
    const app = team(2, [doing(adding, `<remember>Note #N</remember>${DONE}`)], { core: { memory: true }, tasks: {} });
    await app.hats(['run']);
    expect(app.read('.ralph/agent/tasks.jsonl').match(/"status":"closed"/g)).toHaveLength(6);
    expect(app.read('.ralph/agent/memories.md').match(/^> M /gm)).toHaveLength(6);
    expect(await notesOf(app)).toHaveLength(2);
  });
});
