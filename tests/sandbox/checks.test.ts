import { describe, expect, it } from 'vitest';
import { boxed } from './boxed.js';

describe('a check that writes outside the project', () => {
  const flags = ['run', '--sandbox', '--baseline', '--verify'];
  const gated = () => boxed('touch called', { preset: { gates: { LOOP_COMPLETE: { run: '{{ verify }}' } } } });
  const notice = expect.stringContaining('`sandbox.write`');

  it('stops the run before any agent, until it writes where it may', async () => {
    const app = gated();
    const { stderr } = await app.hats([...flags, 'mkdir ~/.coverage'], 1);
    expect(stderr).toMatch(/cannot run.*let the sandbox allow.*\.coverage/s);
    expect([app.has('called'), app.notices()]).toEqual([false, [notice]]);
    await app.hats(['resume', '--verify', 'HOME=$TMPDIR; mkdir -p ~/.coverage']);
    expect(app.has('called')).toBe(true);
  });

  it('is only a notice where a test fails by it, since that may be the task', async () => {
    const app = gated();
    await app.hats([...flags, 'test -e called || mkdir ~/.coverage || { echo "not ok 1 saves"; echo 1..1; exit 1; }']);
    expect(app.notices()).toContainEqual(notice);
  });
});

it('warns of a folder to write that is not there', async () => {
  const app = boxed('true', { preset: { sandbox: { write: ['~/.coverage', '~/bin', '.claude'] } } });
  const { stderr } = await app.hats(['run']);
  expect(stderr.match(/sandbox\.write lists \S+/g)).toEqual([`sandbox.write lists ${app.outside}/.coverage,`]);
});
