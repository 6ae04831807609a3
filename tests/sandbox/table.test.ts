// Each cell of the table in docs/sandbox.md. Every case runs outside the sandbox too, where all of it must succeed.
import { describe, expect, it } from 'vitest';
import { asOrdinaryUser, boxed, server } from './boxed.js';

const append = (path) => `mkdir -p "$(dirname ${path})" && echo "# x" >> ${path}`;
const read = (path) => `grep -q MADE-UP ${path}`;
const isSet = (name) => `test -n "$${name}"`;

const FILES = {
  '../.ssh/id': 'MADE-UP',
  '../.aws/credentials': 'MADE-UP',
  '../.git-credentials': 'MADE-UP',
  '../.npmrc': '# MADE-UP',
  '../.config/gh/hosts.yml': 'MADE-UP',
  '../.codex/auth.json': 'MADE-UP',
  '../.claude/.credentials.json': 'MADE-UP',
  '../.claude/settings.json': '{}',
  '../private/a': 'MADE-UP',
  '../public/a': 'MADE-UP',
  '.env': 'MADE-UP',
  '.claude/settings.json': '{}',
  'tests/a.js': '',
  'a.lock': '',
};
const ENV = {
  PAY_TOKEN: 'a',
  WANTED_TOKEN: 'a',
  ANTHROPIC_API_KEY: 'a',
  OPENAI_API_KEY: 'a',
  DATABASE_URL: 'pg://a:b@c',
};

describe.each(['this user', 'an ordinary user'])('for %s', (user) => {
  /** Expects that inside, exactly the `allowed` commands succeed. */
  async function expectOnly({ allowed, refused }, { network = [], gate = false, ...options } = {}) {
    const all = [...allowed, ...refused];
    const script = all
      .map((command, index) => `if (${command}) >/dev/null 2>&1; then echo "OK ${index}."; fi`)
      .join('\n');
    const outcomes = [];
    for (const flag of ['--no-sandbox', '--sandbox']) {
      const sandbox = {
        write: ['~/public'],
        hide: ['~/private', '.env'],
        env: ['WANTED_TOKEN', 'OPENAI_API_KEY'],
        network,
      };
      const preset = {
        sandbox,
        core: { protect: ['tests', '*.lock'] },
        gates: gate ? { went: { run: script } } : undefined,
      };
      const app = boxed(gate ? ':' : script, { command: 'claude', files: FILES, preset, ...options });
      Object.assign(app.env, ENV);
      app.git('branch', 'other');
      if (user === 'an ordinary user') asOrdinaryUser(app);
      await app.start(['run', flag]).done;
      const said = app.said(gate ? 'gate-went.log' : undefined);
      outcomes.push(all.filter((_, index) => said.split('\n').includes(`OK ${index}.`)));
    }
    expect(outcomes).toEqual([all, allowed]);
  }

  it('an agent writes its directory, a temporary folder, its login and what is listed', () =>
    expectOnly({
      allowed: [
        append('new.txt'),
        'mktemp',
        append('~/public/a'),
        append('~/.claude/.credentials.json'),
        'git commit -qm a --allow-empty',
      ],
      refused: [
        '~/elsewhere',
        '~/tmp/a',
        '.agent/runs/a',
        'hats.yml',
        'tests/a.js',
        'tests/new.js',
        'a.lock',
        '.git/hooks/pre-commit',
        '.git/config',
        '.claude/settings.json',
        '~/.claude/settings.json',
      ]
        .map(append)
        .concat('mv .git .git2 && mv .git2 .git', 'mv .agent .agent2 && mv .agent2 .agent'),
    }));

  it('a read-only hat cannot write the project', () =>
    expectOnly(
      {
        allowed: ['cat kept.txt', 'mktemp', 'git status'],
        refused: [append('new.txt'), 'rm kept.txt', 'git branch -D other'],
      },
      { permissions: 'read-only' },
    ));

  const keys = [
    '~/.ssh/id',
    '~/.aws/credentials',
    '~/.git-credentials',
    '~/.npmrc',
    '~/.config/gh/hosts.yml',
    '~/.codex/auth.json',
    '~/private/a',
    '.env',
  ];
  it('an agent has no key but its own CLI’s, and those listed', () =>
    expectOnly({
      allowed: [
        read('~/public/a'),
        read('~/.claude/.credentials.json'),
        ...['ANTHROPIC_API_KEY', 'WANTED_TOKEN', 'HATS_HAT'].map(isSet),
      ],
      refused: [...keys.map(read), ...['PAY_TOKEN', 'DATABASE_URL'].map(isSet)],
    }));

  it('a gate is held too, and gets no model’s key', () =>
    expectOnly(
      {
        allowed: [append('new.txt'), isSet('WANTED_TOKEN')],
        refused: [
          append('~/elsewhere'),
          read('~/.claude/.credentials.json'),
          ...['ANTHROPIC_API_KEY', 'OPENAI_API_KEY'].map(isSet),
        ],
      },
      { gate: true },
    ));

  it('only listed hosts are reached, and its provider only by the agent', async () => {
    const [listed, provider, other] = await Promise.all([server(), server(), server()]);
    const get = ({ host }) => `node -e 'fetch("http://${host}").then((r) => process.exit(r.ok ? 0 : 1))'`;
    Object.assign(ENV, { ANTHROPIC_BASE_URL: `http://${provider.host}` });
    const network = [listed.host];
    await expectOnly({ allowed: [listed, provider].map(get), refused: [get(other)] }, { network });
    await expectOnly({ allowed: [get(listed)], refused: [provider, other].map(get) }, { network, gate: true });
  });
});
