import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const run = (preset, ...flags) => ['run', '-c', preset, ...flags, '--', SCRIPTED_AGENT];
const approval = (topic) => `${tag(topic, 'All good.')}\n${PROMISE}`;
/** Writes the file that the step's event names, as in "make a.txt". */
const MAKE_FILE = `f=$(sed -n '/^## Your event/,$s/.*make \\([a-z.]*\\).*/\\1/p' "$CALL/prompt"); echo made > "$f"`;

describe('the built-in presets, with a scripted agent', () => {
  it('create-preset refuses a preset with an untested edge, and accepts one that passes', async () => {
    const addEdge = "sed -i.bak 's/publishes: .analysis.complete/&, analysis.blocked/' feature.yml";
    const app = project({
      git: true,
      replies: {
        author: [
          tag('preset.done', 'I wrote nothing.'),
          doing(`hats new feature >&2; ${addEdge}`, tag('preset.done', 'first')),
          doing('mv feature.yml.bak feature.yml', tag('preset.done', 'second')),
        ],
        reviewer: [approval('preset.approved')],
      },
    });
    const { stdout } = await app.hats(run('create-preset', '-p', 'Answer questions.', '--arg', 'name=feature'));
    expect([stdout, app.path()]).toEqual(['All good.\n', ['author', 'author', 'author', 'reviewer']]);
    const prompts = app.calls().map(({ prompt }) => prompt);
    expect(prompts[1]).toContain('./feature.yml is neither a file');
    expect(prompts[2]).toContain('analyst ─ analysis.blocked');
    expect(prompts[3]).toMatch(/facts.found ─+▶ analyst.*\+\+\+ b\/feature.test.yml/s);
  });

  it('supervisor builds pieces in worktrees, in the order of their needs, and joins them', async () => {
    const pieces = [
      ['a', ''],
      ['b', ''],
      ['c', ' needs="a,b"'],
    ];
    const app = project({
      git: true,
      replies: {
        supervisor: [
          pieces.map(([id, needs]) => tag('piece.request', `make ${id}.txt`, `id="${id}"${needs}`)).join('\n'),
        ],
        worker: [doing(MAKE_FILE, tag('piece.done', 'piece #N'))],
        integrator: [doing('cat a.txt b.txt c.txt > all.txt', tag('integration.done'))],
        reviewer: [approval('review.approved')],
      },
    });
    await app.hats(run('supervisor', '-p', 'Make three files.', '--verify', '! test -e c.txt || cat a.txt b.txt'));
    expect(app.path()).toEqual(['supervisor', 'worker', 'worker', 'worker', 'integrator', 'reviewer']);
    expect(app.calls()[1].cwd).not.toBe(app.dir);
    expect(app.calls()[5].prompt).toContain('+made\n+made\n+made');
  });

  it('plan carries out each open task, checks it with the plan’s commands and ticks it', async () => {
    const plan = (box) =>
      `## Validation Commands\n- \`test -e a.txt\`\n\n### Task 1: A\n- [${box}] make a.txt\n\n### Task 2: B\n- [${box}] make b.txt\n`;
    const app = project({
      git: true,
      files: { 'plan.md': plan(' ') },
      replies: {
        builder: [tag('task.done', 'I did nothing.'), doing(MAKE_FILE, tag('task.done', 'task #N'))],
        reviewer: [approval('review.approved')],
      },
    });
    await app.hats(run('plan', '--plan', 'plan.md'));
    expect(app.path()).toEqual(['builder', 'builder', 'builder', 'reviewer']);
    expect([app.read('plan.md'), app.read('b.txt')]).toEqual([plan('x'), 'made\n']);
    app.write('past.test.yml', (await app.hats(['test', '--record'])).stdout);
    await app.hats(['test']);
  });
});
