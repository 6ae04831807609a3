import { describe, expect, it } from 'vitest';
import { HATS, project, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const REVIEW = ['run', '-c', 'presets/code-review.yml', '--', SCRIPTED_AGENT];
const reviewed = (setup = {}) =>
  project({
    git: true,
    files: { 'sum.js': 'committed line\n' },
    replies: {
      analyzer: [tag('analysis.complete', 'sum.js:1 is off by one')],
      summarizer: [`${tag('review.complete', 'Request changes.')}\n${PROMISE}`],
    },
    ...setup,
  });

describe('the code-review preset', () => {
  it('reviews uncommitted and untracked changes in two calls, and prints only the review', async () => {
    const app = reviewed();
    app.write('sum.js', 'edited line\n');
    app.write('new.js', 'untracked line\n');
    const { stdout } = await app.hats(REVIEW);
    expect(stdout).toBe('Request changes.\n');
    expect(app.path()).toEqual(['analyzer', 'summarizer']);
    expect(app.calls()[0].prompt).toMatch(/Uncommitted changes.*\+untracked line.*\+edited line/s);
    expect(app.calls()[1].prompt).toContain('sum.js:1 is off by one');
    expect(app.git('status', '--porcelain')).toBe(' M sum.js\n?? new.js');
  });

  it('reviews the last commit of a clean tree, though the review is redirected into it', () => {
    const app = reviewed();
    app.sh(`node ${HATS} ${REVIEW.join(' ')} > review.md 2> progress.log`);
    expect(app.calls()[0].prompt).toMatch(/The last commit.*\+committed line/s);
    expect(app.read('review.md')).toBe('Request changes.\n');
    expect(app.read('progress.log')).not.toContain('files changed');
  });

  it('says that there is no diff outside git', async () => {
    const app = reviewed({ git: false });
    await app.hats(REVIEW);
    expect(app.calls()[0].prompt).toContain('not in a git repository');
  });
});
