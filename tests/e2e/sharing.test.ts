import { describe, expect, it } from 'vitest';
import { LINT, withCollection } from '../support/collection.js';
import { runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';

runCommandsInProcess();

const INSTALLED = '.agent/presets/team';
const COMMIT = 'git -c user.name=t -c user.email=t@example.com commit -qam';

describe('hats add', () => {
  it.each([
    ['a folder', '', () => '../team'],
    ['a tarball', 'cd ..; mv team package; tar czf team-1.0.0.tgz package', () => '../team-1.0.0.tgz'],
    [
      'a tag in git',
      `cd ../team; git init -q; git add .; ${COMMIT} a; git tag v1; echo NEWER > linter.md; ${COMMIT} b`,
      (app) => `file://${app.outside}/team#v1`,
    ],
  ])('copies %s, shows its commands and runs nothing', async (_, prepare, source) => {
    const app = withCollection();
    app.sh(prepare);
    const { stdout } = await app.hats(['add', source(app)]);
    expect(stdout).toContain(`hats run -c team/lint\n  gate on linted: sh ${app.dir}/${INSTALLED}/check.sh`);
    expect([app.read(`${INSTALLED}/linter.md`), app.has('../ran'), app.has('../checked')]).toEqual([
      'FIRST WORDS',
      false,
      false,
    ]);
    expect(JSON.parse(app.read(`${INSTALLED}/.hats-source.json`))).toMatchObject({
      version: 1,
      source: expect.stringContaining('team'),
    });
  });

  it('updates a collection, unless it was edited', async () => {
    const app = withCollection();
    const add = ['add', '../team', '--global', '--as', 'ours'];
    await app.hats(add);
    app.sh('echo NEWER > ../team/linter.md; rm ../team/compose.yml');
    await app.hats(add);
    expect(app.sh('cd ../.config/hats/presets; ls -A; cat ours/linter.md; ls ours/*.yml')).toBe(
      'ours\nNEWER\nours/lint.yml',
    );
    expect((await app.hats(['list'])).stdout).toMatch(/ours\/lint +Keeps it tidy/);
    app.write('../.config/hats/presets/ours/linter.md', 'MINE');
    expect((await app.hats(add, 1)).stderr).toContain('has been edited (linter.md)');
  });

  it('says so when it replaces a collection of the same name from another source', async () => {
    const app = withCollection();
    app.sh('mkdir ../other; cp -r ../team ../other');
    await app.hats(['add', '../team']);
    expect((await app.hats(['add', '../team'])).stderr).not.toContain('came from');
    expect((await app.hats(['add', '../other/team'])).stderr).toContain(`came from ${app.outside}/team,`);
  });

  it('shows all of a command that holds a terminal escape, as a dry run does', async () => {
    const app = withCollection();
    app.write('../team/lint.yml', JSON.stringify({ ...LINT, gates: { linted: { run: 'true \x1b]; touch b #\x07' } } }));
    for (const args of [
      ['add', '../team'],
      ['run', '-c', 'team/lint', '--dry-run'],
    ])
      expect((await app.hats(args)).stdout).toContain('true \\u001b]; touch b #\\u0007');
  });

  const preset = (more) => `echo '${JSON.stringify({ ...LINT, ...more })}' > team/lint.yml`;
  it.each([
    ['a link out', 'ln -s ../app/hats.yml team/x.md', 'team', 'x.md is a link'],
    [
      'a path out',
      preset({ hats: { linter: { ...LINT.hats.linter, instructions_file: '/etc/passwd' } } }),
      'team',
      'leads out',
    ],
    ['a script outside', preset({ gates: { linted: { run: '{{ preset_dir }}/../x' } } }), 'team', 'leads out'],
    ['a missing file', 'rm team/check.sh', 'team', 'team/check.sh does not exist'],
    ['no preset', 'rm team/lint.yml', 'team', 'holds no preset'],
    ['an entry outside', 'tar czPf a.tgz --transform "s,^,p/../../," team/lint.yml', 'a.tgz', 'cannot be unpacked'],
    ['only one file', '', 'team/lint.yml', 'is one file, and a collection is a folder'],
    ['no such folder', '', 'gone', 'is not a folder'],
  ])('adds nothing of a collection with %s', async (_, prepare, source, message) => {
    const app = withCollection();
    app.sh(`cd ..; ${prepare}`);
    expect((await app.hats(['add', `../${source}`], 1)).stderr).toContain(message);
    expect(app.has('.agent')).toBe(false);
  });
});

it('a resumed run keeps its preset’s files as they were, unless it is given the preset again', async () => {
  const app = withCollection();
  app.write(
    '../team/lint.yml',
    JSON.stringify({ ...LINT, hats: { linter: { ...LINT.hats.linter, triggers: ['go', 'linted'] } } }),
  );
  await app.hats(['run', '-c', '../team/lint.yml', '--max-iterations', '1', '--', SCRIPTED_AGENT], 2);
  app.sh('cd ../team; sed -i s/first/second/ lib.sh; echo SECOND WORDS > linter.md');
  expect((await app.hats(['resume', '--max-iterations', '2'], 2)).stderr).toContain('lib.sh has changed');
  await app.hats(['resume', '-c', '../team/lint.yml', '--max-iterations', '3'], 2);
  expect(app.read('../checked')).toBe('first\nfirst\nsecond\n');
  expect(app.calls().map(({ prompt }) => prompt.split(' ')[0])).toEqual(['FIRST', 'FIRST', 'SECOND']);
});
