import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

describe('a checkpoint', () => {
  // Such an edit leaves the file's size and time as the index has them. Git reads it only because the index is no newer.
  it('holds an edit made in the same instant as `git add`', async () => {
    const replies = { [COORDINATOR]: [doing('echo agent > a.txt', PROMISE), PROMISE] };
    const app = project({ git: true, files: { 'a.txt': 'old\n' }, replies });
    const instant = new Date(Date.now() - 60_000);
    const backdate = (path) => fs.utimesSync(join(app.dir, path), instant, instant);
    // A file's ctime cannot be set.
    app.git('config', 'core.trustctime', 'false');
    backdate('a.txt');
    app.git('add', 'a.txt');
    backdate('.git/index');
    app.write('a.txt', 'new\n');
    backdate('a.txt');

    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect(app.read('a.txt')).toBe('new\n');
  });
});
