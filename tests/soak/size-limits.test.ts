import { truncateSync } from 'node:fs';
import { expect, it } from 'vitest';
import { createFlowRenderer } from '../../src/ui/web/flow-picture.js';
import { tests } from '../support/checked.js';
import { withCollection } from '../support/collection.js';
import { doing, project, SCRIPTED_AGENT } from '../support/project.js';
import { finding, onBranch } from '../support/review.js';
import { presetOf } from '../support/simulation.js';
import { hat, PROMISE, tag } from '../support/words.js';

it.each([
  ['2,000 files', 'touch $(seq $((2000 - $(ls | wc -l))))', 'touch more'],
  ['20 MB', 'truncate -s $((20 * 1024 * 1024 - $(cat * | wc -c))) more', 'echo >> more'],
])('adds a collection of %s, and none past that from a folder or a tarball', async (_, fill, overfill) => {
  const app = withCollection();
  app.sh(`cd ../team; ${fill}`);
  await app.hats(['add', '../team']);
  app.sh(`cd ../team; ${overfill}; cd ..; tar czf team.tgz team`);
  for (const source of ['../team', '../team.tgz'])
    expect((await app.hats(['add', source, '--as', 'over'], 1)).stderr).toContain('limit of 2,000 files or 20 MB');
  expect(app.has('.agent/presets/over')).toBe(false);
});

it('takes no patch over 64 KB for a proof', async () => {
  const findings = [1, 2].map((line) => finding('major', 'cart.js', line, `PAD-${62 + line}`));
  const pad = `printf '//%*s\\n' $(($(grep -o 'PAD-..' "$CALL/prompt" | cut -c5-) * 1024)) x`;
  const app = onBranch({
    files: { 'old.test.mjs': tests('adds'), '../new.test.mjs': tests('!breaks') },
    result: findings.join(''),
    replies: {
      analyzer: [tag('analysis.complete', 'Two.') + findings.map((text) => tag('proof.request', text)).join('')],
      prover: [doing(`(cat "$OUTSIDE/new.test.mjs"; ${pad}) > new.test.mjs`, tag('proof.written', 'Written #N'))],
    },
  });
  app.commit({ 'cart.js': 'four\nfive\n' });
  const flags = ['--verify', 'node --test', '--format', 'json', '--', SCRIPTED_AGENT];
  const { stdout } = await app.hats(['run', '-c', 'proven-review', ...flags]);
  expect(JSON.parse(stdout).findings.map(({ proved }) => proved)).toEqual([true, false]);
  expect(app.promptsOf('summarizer')[0]).toContain('limit of 64 KB');
});

it('cuts a diff’s list of files at 24 KB, with the path to all of it', async () => {
  const app = onBranch();
  const names = Array.from({ length: 130 }, (_, n) => `${1000 + n}${'a'.repeat(180)}.js`);
  app.commit(Object.fromEntries(names.map((name) => [name, 'a\n'])));
  await app.review();
  // The parts are reviewed at once, and each prompt lists its own part's files first, with a star.
  const { prompt } = app.calls().find((call) => /^\* .*1000a/m.test(call.prompt));
  const [, list, path] = /changed, .*?\n(.*?)\[The list is cut\. All of it is in (.*?)\]/s.exec(prompt);
  expect(Math.ceil(list.length / 1024)).toBe(24);
  expect([list, app.read(path)].map((text) => text.includes(names.at(-1)))).toEqual([false, true]);
});

it('refuses a scenario file over 100 MB', async () => {
  const app = project({ files: { 'a.test.yml': '' } });
  truncateSync(`${app.dir}/a.test.yml`, 100 * 2 ** 20 + 1);
  const { stdout, stderr } = await app.hats(['test', 'a.test.yml'], 1);
  expect(stdout + stderr).toContain('limit of 100 MB');
});

it('keeps all that an agent prints, and shows only a part of a flood', async () => {
  const app = project({ replies: { '@coordinator': [doing('seq 2000000', PROMISE)] } });
  const { stderr } = await app.hats(['run']);
  expect([stderr.includes('Too much to show'), stderr.split('\n').length < 1_000_000]).toEqual([true, true]);
  expect(app.read(app.runFile('steps/1/output.log')).split('\n')).toHaveLength(2_000_001);
});

it('draws no graph past 150 edges in the dashboard', () => {
  const picture = (length) => {
    const topics = Array.from({ length }, (_, n) => `t${n}`);
    const hats = { a: hat(['go'], topics), b: hat(topics, [PROMISE]) };
    return createFlowRenderer(presetOf({ loop: { starting_event: 'go' }, hats }))([]);
  };
  expect(picture(147).arrows.flatMap(({ taken }) => taken)).toHaveLength(150);
  expect(picture(148)).toBeNull();
});
