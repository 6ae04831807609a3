import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, runCommandsInProcess } from '../support/project.js';
import { hasTmux, terminal } from '../support/tmux.js';
import { buildAndReview, hat, tag } from '../support/words.js';

runCommandsInProcess();

const PROMPT = /Approve build\.done\? \(yes\/no\)/;
const gated = (first = '') =>
  project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    gates: { 'build.done': { approve: 'human' } },
    replies: { builder: [doing(first, tag('build.done', 'attempt #N'))], reviewer: [tag('review.approved')] },
  });
const answers = (app) => app.records().filter(({ type }) => type === 'approval.answered');
const occurrences = (text, pattern) => text.split(pattern).length - 1;

describe.skipIf(!hasTmux)('in a real terminal', () => {
  it('takes no with a reason and then yes, but not keys typed early, nor Enter alone', async () => {
    const app = gated(`echo working; ${holdUntil('go')}`);
    const screen = terminal(app);
    screen.enter('hats run; echo "exit $?"');
    await screen.shows('│ working');
    screen.type('yes\ryes');
    await screen.shows(/yes/);
    app.release('go');
    await screen.shows(PROMPT);
    screen.enter('');
    screen.enter('no');
    await screen.shows('Why not?');
    screen.enter('use the oak shelf');
    await screen.shows(/attempt 2\n.*approval\n[^\n]*\nApprove/s);
    screen.enter('yes');
    await screen.shows('exit 0');
    expect(answers(app)).toMatchObject([{ approved: false, reason: 'use the oak shelf' }, { approved: true }]);
    expect(screen.text()).not.toMatch(PROMPT);
  });

  it('still waits after Ctrl-D, and goes on when another terminal answers', async () => {
    const app = gated();
    const screen = terminal(app);
    screen.enter('hats run');
    await screen.shows(PROMPT);
    screen.press('C-d');
    await screen.shows('still waits');
    expect(answers(app)).toEqual([]);
    await app.hats(['reject', 'again']);
    await screen.shows(/attempt 2\n.*\nApprove/s);
    await app.hats(['approve']);
    await screen.shows('is complete');
    expect(screen.text()).not.toMatch(PROMPT);
  });

  it('is interrupted by Ctrl-C at the prompt, and leaves the terminal as it was', async () => {
    const app = gated();
    const screen = terminal(app);
    app.install('wrapper', 'trap : INT; stty -g > ../before; hats run; code=$?; stty -g > ../after; echo "exit $code"');
    screen.enter('wrapper');
    await screen.shows(PROMPT);
    screen.type('y');
    screen.press('C-c');
    await screen.shows('exit 130');
    expect(answers(app)).toEqual([]);
    expect(app.read('../after')).toBe(app.read('../before'));
    expect([screen.flag('cursor_flag'), screen.flag('wrap_flag')]).toEqual(['1', '1']);
    expect(screen.text()).not.toMatch(/───|iteration 1\//);
  });

  it('is not stopped in the background, and asks whenever it is brought forward', async () => {
    const app = gated();
    const screen = terminal(app);
    screen.enter('hats run &');
    await screen.shows('hats approve');
    screen.enter('jobs');
    await screen.shows(/Running +hats run/);
    expect(screen.text()).not.toContain('───');
    screen.enter('fg');
    await screen.shows(PROMPT);
    screen.press('C-z');
    await screen.shows(/Stopped +hats run/);
    expect(screen.text()).not.toMatch(PROMPT);
    screen.enter('bg');
    await app.hats(['reject', 'again']);
    await screen.shows('attempt 2');
    screen.enter('fg');
    await screen.shows(PROMPT);
    screen.enter('y');
    await screen.shows('is complete');
  });

  it('asks in plain lines with NO_COLOR, and drops keys typed early there too', async () => {
    const app = gated(`echo working; ${holdUntil('go')}`);
    const screen = terminal(app);
    screen.enter('NO_COLOR=1 hats run');
    await screen.shows('│ working');
    screen.type('yes\ryes');
    await screen.shows(/yes/);
    app.release('go');
    await screen.shows(PROMPT);
    screen.enter('');
    await screen.shows(/yes\/no\)\nApprove/);
    screen.enter('no, too thin');
    await screen.shows(/attempt 2\n.*\nApprove/s);
    screen.enter('y');
    await screen.shows('is complete');
    expect(answers(app)).toMatchObject([{ approved: false, reason: 'too thin' }, { approved: true }]);
    expect(screen.text()).not.toContain('───');
  });

  it('takes all the lines of a pasted answer to a question', async () => {
    const app = project({
      loop: { starting_event: 'build.task' },
      hats: { builder: hat('build.task', ['build.done', 'human.interact']) },
      replies: { builder: [tag('human.interact', 'Which shelf?'), tag('build.done')] },
    });
    const screen = terminal(app);
    screen.enter('hats run -q');
    await screen.shows(/│ Which shelf\?\n.*\nYour answer:/);
    screen.type('the top one\rof oak');
    await screen.shows('of oak');
    screen.enter('');
    await screen.shows('is complete');
    expect(app.calls()[1].prompt).toContain('the top one\nof oak');
  });

  it('keeps one live status under parallel steps with wide names, through resizes', async () => {
    const reader = (topic, name) => hat(topic, ['read.done'], { name, permissions: 'read-only' });
    const reading = (text) => [doing(`printf '${text}'; ${holdUntil('go')}`, tag('read.done', 'Read.'))];
    const app = project({
      loop: { starting_event: 'split' },
      hats: {
        split: hat('split', ['a', 'b']),
        a: reader('a', '🔒 セキュリティ審査担当者の長い名前'),
        b: reader('b', 'B'),
      },
      replies: { split: [tag('a') + tag('b')], a: reading('検査'.repeat(30)), b: reading('no newline yet') },
    });
    const screen = terminal(app, { columns: 200 });
    screen.enter('hats run');
    await screen.shows(/#2 a │ 検査/);
    await screen.shows(/#3 b │ no newline yet/);
    for (const columns of [60, 200, 60]) {
      screen.resize(columns);
      await screen.shows(new RegExp(`\n\n─{${columns}}\n#2 🔒 セキュリティ.*… · .*\n#3 B · .*\niteration 3/20 .*$`));
      expect(occurrences(screen.text(), /^─/m)).toBe(1);
      expect(occurrences(screen.text(), 'no newline yet')).toBe(1);
    }
    app.release('go');
    await screen.shows('is complete');
    expect(screen.text()).not.toMatch(/───|iteration \d+\//);
    expect(occurrences(screen.text(), '検')).toBe(30);
  });
});
