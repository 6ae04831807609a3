import { describe, expect, it } from 'vitest';
import { END, FEATURE, MODELS, REVIEW, served, tool } from '../support/api.js';

describe.each(Object.keys(MODELS))('on %s', (model) => {
  it.each([
    ['as a run', ['run'], []],
    ['in the sandbox', ['run', '--sandbox'], []],
    ['as a job', ['queue', 'add'], ['worker', '--until-empty']],
  ])('feature and code-review complete %s', async (_, start, work) => {
    const app = await served([...FEATURE, ...REVIEW], { model });
    for (const flags of [
      ['-c', 'feature', '-p', 'Replace it.', '--verify', 'grep NEW a.txt'],
      ['-c', 'code-review'],
    ]) {
      await app.hats([...start, ...flags]);
      if (work.length > 0) await app.hats(work);
      expect(app.records().at(-1)).toMatchObject({ type: 'run.ended', outcome: 'complete' });
    }
    expect([app.requests.length, app.requests[1]]).toEqual([8, expect.stringContaining('a.txt:3: OLD')]);
  });
});

it('the sandbox holds the tools on files, even with full permissions', async () => {
  for (const isHeld of [false, true]) {
    const script = [
      tool('write', { path: '../out', content: '' }),
      tool('write', { path: '.git/hooks/a', content: '' }),
      tool('read', { path: '../.ssh/id' }),
      END,
    ];
    const app = await served(script, {
      cli: { permissions: 'full' },
      sandbox: isHeld,
      files: { '../.ssh/id': 'MADE-UP' },
    });
    await app.hats(['run']);
    expect([app.has('../out'), app.has('.git/hooks/a'), app.requests[3].includes('MADE-UP')]).toEqual(
      Array(3).fill(!isHeld),
    );
  }
});

it('in the sandbox, a step’s commands share a temporary folder, and a guarded file is called read-only', async () => {
  const script = [
    tool('shell', { command: 'echo lid > "$TMPDIR/a"' }),
    tool('shell', { command: 'tr a-z A-Z < "$TMPDIR/a"' }),
    tool('write', { path: 'hats.yml', content: '' }),
    tool('write', { path: '.git/hooks/a', content: '' }),
    END,
  ];
  const app = await served(script, { sandbox: true });
  await app.hats(['run']);
  const told = app.requests.slice(2).map((request) => JSON.parse(request).messages.at(-1).content[0].content);
  expect(told).toEqual([
    expect.stringContaining('LID'),
    ...Array(2).fill('That path is read-only. Leave it as it is.'),
  ]);
});
