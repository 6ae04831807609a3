import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { doing, runCommandsInProcess } from '../support/project.js';
import { tag } from '../support/words.js';

runCommandsInProcess();

const loop = { verify: 'true' };

describe('what an agent does to git', () => {
  it('is told in the terminal, the summary, the status and the reviewer’s prompt', async () => {
    const app = checked({ loop, builder: ['git checkout -qb elsewhere'] });
    const said = 'The checkout was switched from the branch main to the branch elsewhere.';
    expect((await app.hats(['run'])).stderr.split(said)).toHaveLength(3);
    expect(JSON.parse((await app.hats(['status', '--json'])).stdout).notices).toEqual([said]);
    expect(app.promptsOf('reviewer')[0]).toContain(said);
  });

  it('loses no stash entry, not to git gc nor to hats clean', async () => {
    const app = checked({ loop, files: { mine: 'old\n' }, builder: ['git stash clear; git gc -q --prune=now'] });
    app.write('mine', 'STASHED\n');
    app.git('stash', '-q');
    await app.hats(['run']);
    const [command] = /git stash apply \S+/.exec(app.notices()[0]);
    await app.hats(['clean', '--all']);
    app.sh(`git gc -q --prune=now; ${command}`);
    expect(app.read('mine')).toBe('STASHED\n');
  });
});

describe('a secret', () => {
  const SECRETS = ['tok-made-up-12345', 'plum-jam-1987', 'nested-value-1', 'written-later-1'];

  it('reaches agents and gates, stays in the files, and is in nothing that hats writes or sends', async () => {
    const leak = 'echo $PAY_TOKEN | tee leak.txt; cat .env api/.env.local; echo API_KEY=written-later-1 > .env.new';
    const app = checked({
      files: { '.gitignore': '.env*\n', 'api/x': '' },
      loop: { verify: 'cat .env*; echo $PAY_TOKEN; test -f ok', baseline: false },
      notify: { run: 'cat >> "$OUTSIDE/sent"; env | grep ^HATS_ >> "$OUTSIDE/sent"' },
      gate: { max_attempts: 2 },
      replies: {
        builder: [
          doing(leak, tag('build.done')),
          doing('touch ok; echo "<event topic=\'build.done\'>$PAY_TOKEN</event>"'),
        ],
      },
    });
    app.write('.env', 'DB_PASSWORD="plum-jam-1987"\n');
    app.write('api/.env.local', 'SESSION_SECRET=nested-value-1\n');
    app.env.PAY_TOKEN = SECRETS[0];
    const { stdout, stderr } = await app.hats(['run']);
    const written = [
      stdout,
      stderr,
      app.read('../sent'),
      app.sh('find .agent -type f -exec cat {} +'),
      ...app.calls().map(({ prompt }) => prompt),
    ];
    for (const secret of SECRETS) expect(written.join()).not.toContain(secret);
    expect(app.promptsOf('reviewer')[0]).toContain('+[masked:PAY_TOKEN]');
    expect((await app.hats(['diff'])).stdout).toContain(`+${SECRETS[0]}`);
  });

  it('is none where it stands in the task or at HEAD', async () => {
    const app = checked({
      loop,
      files: { 'compose.yml': 'user: postgres\n' },
      builder: ['echo $DB_PASSWORD $OTHER_KEY'],
    });
    const env = { DB_PASSWORD: 'postgres', OTHER_KEY: 'the fence' };
    expect((await app.hats(['run'], 0, { env })).stderr).toContain('postgres the fence');
  });
});
