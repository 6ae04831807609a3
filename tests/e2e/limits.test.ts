import { expect, it } from 'vitest';
import { project } from '../support/project.js';
import { COORDINATOR, PROMISE, tag } from '../support/words.js';

it.each(
  [
    ['test', 'a.test.yml', `preset: hats.yml\nscenarios:\n${'  - name: a\n'.repeat(100_000)}`, '300,000 YAML tokens'],
    ['test', 'a.test.yml', `preset: |\n${' a\n'.repeat(3_000_000)}`, '1,000,000 lines'],
    ['tasks', 'tasks.yaml', `tasks:\n${'  - title: a\n'.repeat(100_000)}`, '300,000 YAML tokens'],
    ['tasks', 'tasks.md', `- [ ] a\n${'a'.repeat(11 * 2 ** 20)}`, '10 MB'],
  ].map(([command, file, text, limit]) => ({ command, file, text, limit })),
)('hats $command refuses $file past $limit', async ({ command, file, text, limit }) => {
  const { stdout, stderr } = await project({ files: { [file]: text } }).hats([command, file], 1);
  expect(stdout + stderr).toContain(`limit of ${limit}`);
});

it('names the limit on a payload’s fences', async () => {
  const replies = { [COORDINATOR]: [tag('a', '\n```\n```\n'.repeat(60_000)), PROMISE] };
  const app = project({ replies });
  await app.hats(['run', '-q']);
  expect(app.records().find(({ status }) => status === 'failed').error).toContain('100,000 tags and fences');
});

it('saves no note past its limit, and passes over one that is there', async () => {
  const app = project({
    files: { '.agent/memory/long.md': 'word '.repeat(60_000), '.agent/memory/short.md': 'Lids first.' },
  });
  const { stdout, stderr } = await app.hats(['memory', 'list']);
  expect([stdout.includes('Lids first.'), stdout.includes('word')]).toEqual([true, false]);
  expect(stderr).toContain('limit of 256 KB');
  const long = Array.from({ length: 3 }, () => 'word '.repeat(20_000));
  expect((await app.hats(['memory', 'add', ...long], 1)).stderr).toContain('limit of 256 KB');
});

it('queues no job whose task is past the limit', async () => {
  const app = project({ git: true, files: { '../task.md': 'a'.repeat(11 * 2 ** 20) } });
  expect((await app.hats(['queue', 'add', '-P', '../task.md'], 1)).stderr).toContain('limit of 10 MB');
});
