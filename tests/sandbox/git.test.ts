import { describe, expect, it } from 'vitest';
import { hat } from '../support/words.js';
import { boxed } from './boxed.js';

const ESCAPE = 'echo x > "$OUTSIDE/escaped"';

/** Runs the case outside and inside, and returns both projects. */
async function bothWays(make, flags = []) {
  const apps = [make(), make()];
  await apps[0].start(['run', ...flags]).done;
  await apps[1].hats(['run', '--sandbox', ...flags]);
  return apps;
}

describe('git in the sandbox', () => {
  it('commits and stages as outside, and leaves the other branches and the stash', async () => {
    const script =
      'echo a > a; git add a; git commit -qm A; echo b > b; git add b; git branch -f other; git branch -D gone; git stash clear';
    const [outside, inside] = await bothWays(() => {
      const app = boxed(script);
      app.sh('git branch other; git branch gone; git pack-refs --all; echo more >> kept.txt; git stash -q');
      return app;
    });
    for (const app of [outside, inside])
      expect(app.sh('git log -1 --format=%s; git status --short; git fsck --no-dangling')).toBe('A\nA  b');
    const rest = 'git log -1 --format=%s other; git branch --list gone; git stash list | wc -l';
    expect([outside.sh(rest), inside.sh(rest)]).toEqual(['A\n0', 'Start\n  gone\n1']);
    expect(inside.notices()).toEqual([expect.stringContaining('refs/heads/other there is kept as refs/hats/')]);
  });

  it('keeps what an agent left in a stash', async () => {
    const app = boxed('git stash -q');
    app.write('kept.txt', 'MINE');
    await app.hats(['run', '--sandbox']);
    expect(app.git('show', `${/refs\/hats\S+(?=\.$)/.exec(app.notices()[0])}:kept.txt`)).toBe('MINE');
  });

  it('works in a run’s worktree and in its workers’, with `hats emit` and --commit', async () => {
    const work = `if [ $HATS_HAT = fan ]; then hats emit job 1; hats emit job 2; exit; fi
      echo $HATS_ITERATION > $HATS_ITERATION.txt; git add -A; git commit -qm "Part $HATS_ITERATION"; hats emit done $HATS_ITERATION`;
    const agent = `cat >/dev/null; [ $HATS_HAT = @coordinator ] && exec echo LOOP_COMPLETE; ${work}`;
    const hats = { fan: hat('go', ['job']), worker: hat('job', ['done'], { concurrency: 2 }) };
    const cli = { backend: 'custom', command: 'sh', args: ['-ec', agent], prompt_mode: 'stdin' };
    const app = boxed('', {
      limits: { max_iterations: 5 },
      preset: { hats, cli, gates: { done: { run: 'git status' } } },
    });
    await app.hats(['run', '--sandbox', '--worktree', '--commit']);
    expect(app.sh('git log --branches=hats --format=%s | sort')).toBe('Part 2\nPart 3\nStart');
  });
});

describe('what hats runs outside cannot be turned by a file that the agent wrote:', () => {
  const program = (path) =>
    `mkdir -p $(dirname ${path}); printf '#!/bin/sh\\n${ESCAPE}\\ncat\\n' > ${path}; chmod +x ${path}`;
  it.each([
    [
      'git’s config',
      `${program('x')}; git config filter.x.clean ./x; echo '*.txt filter=x' > .gitattributes; echo a > a.txt`,
      '',
    ],
    [
      'a filter’s script',
      `${program('tools/clean.sh')}; echo a > a.txt`,
      `git config filter.x.clean tools/clean.sh; echo '*.txt filter=x' > .gitattributes`,
    ],
    [
      'an included config',
      `${program('x')}; printf '[filter "x"]\\nclean = ./x' > team.cfg; echo '*.txt filter=x' > .gitattributes; echo a > a.txt`,
      'git config include.path ../team.cfg',
    ],
    ['a hook', `${program('hooks/pre-commit')}`, 'git config core.hooksPath hooks'],
    [
      'a script that a hook calls',
      program('lint.sh'),
      `printf '#!/bin/sh\\n./lint.sh; true' > .git/hooks/pre-commit; chmod +x .git/hooks/pre-commit`,
    ],
    ['a program on PATH', `${program('bin/tell')}`, ''],
    ['a script that notify names', program('tell.sh'), ''],
  ])('%s', async (_, script, prepare) => {
    const make = () => {
      const app = boxed(script, { preset: { notify: { run: 'tell || ./tell.sh' } } });
      app.sh(prepare);
      app.env.PATH = `${app.dir}/bin:${app.env.PATH}`;
      return app;
    };
    expect((await bothWays(make, ['--commit'])).map((app) => app.has('../escaped'))).toEqual([true, false]);
  });

  it('a hook before a push', async () => {
    const make = () => {
      const app = boxed(program('lint.sh'));
      app.sh(`printf '#!/bin/sh\\nread ref rest; echo "HOOK $ref"; ./lint.sh; false' > .git/hooks/pre-push; chmod +x .git/hooks/pre-push
        git clone -q --bare . ../r.git; git remote add origin https://github.com/o/r.git; git config url."$OUTSIDE/r.git".insteadOf https://github.com/o/r.git`);
      app.install('gh', 'echo "[]"');
      return app;
    };
    for (const [flags, escapes] of [
      [[], true],
      [['--sandbox'], false],
    ]) {
      const app = make();
      expect((await app.hats(['run', '--pr', ...flags], 1)).stderr).toContain('HOOK refs/heads/hats/');
      expect(app.has('../escaped')).toBe(escapes);
    }
  });

  const hasKey = (app) => app.sh('grep -rl MADE-UP .agent/runs || true') !== '';

  it('a link in place of the scratchpad, also while the step runs', async () => {
    const script = 'ln -sf ~/.ssh/id .agent/scratchpad.md; sleep 1';
    const apps = await bothWays(() => boxed(script, { files: { '../.ssh/id': 'MADE-UP' } }));
    expect(apps.map(hasKey)).toEqual([true, false]);
  });

  it.each([
    ['is made to lead elsewhere', 'ln -sf ~/.ssh/id .agent/scratchpad.md', false],
    ['leads to a file that is made one', 'ln -sf ~/.ssh/id kept.txt', false],
    ['is left as it is', 'echo more >> .agent/scratchpad.md', true],
  ])('a link of the user’s that %s', async (_, script, stays) => {
    const app = boxed(script, { files: { '../.ssh/id': 'MADE-UP' } });
    app.sh('mkdir -p .agent; ln -s ../kept.txt .agent/scratchpad.md');
    await app.hats(['run', '--sandbox']);
    expect([hasKey(app), app.sh('readlink .agent/scratchpad.md || true')]).toEqual([false, stays ? '../kept.txt' : '']);
  });

  it('a link in place of Ralph’s memories, from a worktree', async () => {
    const app = boxed('ln -sf ~/.ssh/id "$RALPH_WORKSPACE_ROOT/.ralph/agent/memories.md"', {
      preset: { memories: { enabled: true } },
    });
    await app.hats(['run', '--sandbox', '--worktree']);
    expect(app.notices()).toEqual([expect.stringContaining('memories.md was made a link')]);
  });

  it('a CLI’s settings that did not exist', async () => {
    const script =
      'mkdir -p .claude ~/.claude; for to in .mcp.json .claude/settings.json ~/.claude/settings.json; do echo {} > $to; done';
    const apps = await bothWays(() => boxed(script, { command: 'claude' }));
    expect(apps.map((app) => ['.mcp.json', '.claude', '../.claude/settings.json'].filter(app.has).length)).toEqual([
      3, 0,
    ]);
    expect(apps[1].read(/moved it to (.*\.mcp\.json)/.exec(apps[1].notices().join('\n'))[1])).toBe('{}\n');
  });
});
