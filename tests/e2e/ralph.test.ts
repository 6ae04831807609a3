import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

describe('a ralph-orchestrator preset', () => {
  it('publishes through `ralph emit` and `ralph wave emit`, and is told that `ralph tools skill` is absent', async () => {
    const app = project({
      loop: { starting_event: 'go' },
      hats: {
        fan: hat(['go'], ['job'], { instructions: 'Use `ralph wave emit` and `ralph tools skill`.' }),
        worker: hat(['job'], ['job.done'], { aggregate: { mode: 'wait_for_all' } }),
      },
      replies: {
        fan: [
          doing(`ralph wave emit job --payloads "JOB 1" "JOB 2"
            printf 'JOB 3\\n\\n' | ralph wave emit job --payloads-stdin
            ralph tools skill list 2> "$OUTSIDE/tools" || echo "exit $?" >> "$OUTSIDE/tools"`),
        ],
        worker: [
          doing(`ralph emit job.done --json '{"n": 1}' --ts now 2> "$OUTSIDE/emit"; ralph emit -j job.done '-just so'`),
        ],
      },
    });
    const { stderr, stdout } = await app.hats(['run']);
    expect(app.path()).toEqual(['fan', 'worker', COORDINATOR]);
    expect(app.calls()[1].prompt.match(/^JOB.*|no payload/gm)).toEqual(['JOB 1', 'JOB 2', 'JOB 3']);
    expect(stdout).toBe('{"n": 1}\n\n-just so\n');
    expect(stderr).toContain('calls to `ralph tools skill`');
    expect(app.read('../emit')).toContain('--ts has no effect');
    expect(app.read('../tools')).toMatch(/Go on without it.*exit 1/s);
  });

  it('has its tasks hold back completion, and keeps what it does not know in their files', async () => {
    const kept = 'not json\n{"id":"task-1-aaaa","title":"Old","status":"open","loop_id":"other","mine":1}\n';
    const app = project({
      memories: { enabled: true },
      files: { '.ralph/agent/tasks.jsonl': kept, '.ralph/agent/memories.md': '# Memories\n\nBy hand.\n\n## Fixes\n' },
      replies: {
        [COORDINATOR]: [
          doing(
            `"$RALPH_BIN" tools task add Paint --format quiet > "$OUTSIDE/id"; ralph tools memory add Oak -t fix >&2`,
            PROMISE,
          ),
          doing('ralph tools task close "$(cat "$OUTSIDE/id")" >&2', PROMISE),
        ],
      },
    });
    await app.hats(['run']);
    expect(app.calls()).toHaveLength(2);
    expect(app.calls()[1].prompt).toMatch(/1 ready, 1 open, 0 closed\n- \[ \] \[P3\] Paint.*> Oak/s);
    expect(app.read('.ralph/agent/tasks.jsonl').startsWith(kept)).toBe(true);
    expect(app.read('.ralph/agent/memories.md')).toMatch(/By hand\.\n\n## Fixes\n\n### mem-.*\n> Oak/);
  });

  it('makes one event of an emit and a tag, and tells an agent that emits what it may not', async () => {
    const app = project({
      loop: { starting_event: 'go' },
      hats: { a: hat('go', ['went'], { instructions: 'Use `ralph emit`.' }), b: hat('went', ['seen']) },
      replies: {
        a: [doing('ralph emit went SHORT', tag('went', 'LONG'))],
        b: [doing('ralph emit stray 2> "$OUTSIDE/told"')],
      },
    });
    await app.hats(['run']);
    expect(app.path()).toEqual(['a', 'b', COORDINATOR]);
    for (const text of ['SHORT', 'LONG']) expect(app.calls()[1].prompt).toContain(text);
    expect(app.read('../told')).toContain('may not publish stray');
  });

  it('completes where a custom agent prints a JSON stream', async () => {
    const stream = [
      { type: 'assistant', message: { content: [{ type: 'text', text: `Done.\n${PROMISE}` }] } },
      { type: 'result', subtype: 'success', result: `Done.\n${PROMISE}` },
    ];
    const app = project({ replies: { [COORDINATOR]: [stream.map((line) => `${JSON.stringify(line)}\n`).join('')] } });
    expect((await app.hats(['run'])).stdout).toBe('Done.\n');
  });

  it('runs with hats from -H, and has its backpressure checked', async () => {
    const app = project({
      backpressure: { gates: [{ name: 'tests', command: 'test -f fixed', on_fail: 'MEND THEM' }] },
      files: {
        'team.yml': JSON.stringify({
          event_loop: { starting_event: 'go' },
          hats: { builder: hat(['go'], ['build.done']) },
        }),
      },
      replies: { builder: [tag('build.done'), doing('touch fixed', tag('build.done'))] },
    });
    await app.hats(['run', '-H', 'team.yml']);
    expect(app.path()).toEqual(['builder', 'builder', COORDINATOR]);
    expect(app.calls()[1].prompt).toContain('MEND THEM');
  });
});

describe('a RALPH.md', () => {
  it('runs from its folder, with its script and args, and is read again before each step', async () => {
    const file = 'ma tâche/RALPH.md';
    const front = `agent: '"${SCRIPTED_AGENT}"'\ncommands:\n  - {name: echo, run: "./echo.sh {{ args.topic }}"}\nargs: [topic]`;
    const app = project({
      files: { [file]: `---\n${front}\n---\nStudy {{ commands.echo }}\n` },
      replies: { [COORDINATOR]: [doing(`echo STEERED >> '${file}'`, 'More to do.'), `<promise>${PROMISE}</promise>`] },
    });
    app.write('ma tâche/echo.sh', '#!/bin/sh\necho "<$1>"', 0o755);
    expect((await app.hats(['run', '-c', 'ma tâche'], 1)).stderr).toContain('--arg topic=VALUE');
    await app.hats(['run', '-c', 'ma tâche', '--arg', 'topic=wild bees']);
    expect(app.calls()[1].prompt).toContain('## Task\nStudy <wild bees>\nSTEERED');
  });
});

describe('a filter of `ralph tools`', () => {
  const tools = (app, words, code = 0) => app.hats(['ralph', 'tools', ...words.split(' '), '--root', '.'], code);

  it('keeps to --budget in every format, and refuses a type that does not exist', async () => {
    const entries = '### mem-1-aaaa\n> Oak\n\n### mem-2-bbbb\n> Ash\n';
    const app = project({ files: { '.ralph/agent/memories.md': `## Fixes\n\n${entries}` } });
    expect((await tools(app, 'memory prime --budget 25 --format quiet')).stdout).toBe('mem-1-aaaa\n');
    expect((await tools(app, 'memory prime -t fix,decisions', 2)).stderr).toContain('Allowed choices are');
  });

  it('takes --days 1 for 24 hours', async () => {
    const task = (hours) =>
      JSON.stringify({ id: `task-${hours}`, status: 'open', created: new Date(Date.now() - hours * 3_600_000) });
    const app = project({ files: { '.ralph/agent/tasks.jsonl': `${task(12)}\n${task(36)}\n` } });
    expect((await tools(app, 'task list --days 1 --format quiet')).stdout).toBe('task-12\n');
  });
});
