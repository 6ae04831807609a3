import fs from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startMock } from '../fixtures/mock-model.mjs';
import { END, MODELS, served, tool } from '../support/api.js';
import { isRunning, project, until } from '../support/project.js';
import { hat, PROMISE, tag } from '../support/words.js';

describe.each(Object.keys(MODELS))('%s', (model) => {
  it('tells the model of each mistake, and loses no file', async () => {
    const mistakes = [
      [tool('edit', { path: 'a.txt', old: 'jam', new: '' }), 'stands 2 times'],
      [tool('edit', { path: 'a.txt', old: 'honey', new: '' }), 'is not in a.txt'],
      [tool('write', { path: 'a.txt' }), "required property 'content'"],
      [tool('fly', {}), 'There is no tool'],
      [
        tool('shell', { command: 'echo "key=$ANTHROPIC_API_KEY$OPENAI_API_KEY$GEMINI_API_KEY."; exit 3' }),
        'key=.\\n\\n[It exited with code 3',
      ],
    ];
    const app = await served([...mistakes.map(([call]) => call), END], {
      model,
      files: { 'AGENTS.md': 'HOUSE RULES' },
    });
    await app.hats(['run']);
    expect(app.requests[0]).toContain('HOUSE RULES');
    for (const [index, [, told]] of mistakes.entries()) expect(app.requests[index + 1]).toContain(told);
    expect([app.read('a.txt'), app.finished()[0].usage]).toMatchObject([
      'jam\njam\nOLD\n',
      { inputTokens: 600, cachedTokens: 240, outputTokens: 120 },
    ]);
  });

  it('takes nothing from a stream that is cut midway', async () => {
    const cut = model.startsWith('google') ? 1 : model.startsWith('compatible') ? 2 : 3;
    const app = await served([{ text: `${tag('loop.cancel', 'CUT')}${' '.repeat(60)}`, cut }, END], {
      model,
      loop: { max_iterations: 2 },
    });
    await app.hats(['run']);
    expect(app.finished().map(({ status }) => status === 'ok')).toEqual([false, true]);
  });
});

it('goes to a second server when the first has no credit', async () => {
  const first = await startMock([{ status: 400, message: 'Your credit balance is too low' }], {});
  onTestFinished(first.close);
  const backend = [
    { backend: 'api', base_url: `${first.url}/v1` },
    { backend: 'api', model: 'anthropic/claude-haiku-4-5' },
  ];
  const app = await served([END], { cli: { backend } });
  await app.hats(['run']);
  expect(app.finished().map(({ status }) => status)).toEqual(['limited', 'ok']);
  expect(JSON.parse(app.requests[0]).model).toBe('claude-haiku-4-5');
});

it('counts an answer that is cut midway', async () => {
  const app = await served([{ text: 'word '.repeat(600), cut: 3 }, END], { loop: { max_iterations: 2 } });
  await app.hats(['run']);
  expect(app.finished()[0].usage.inputTokens).toBeGreaterThan(200);
});

it('tells the model of input that is no JSON object', async () => {
  const app = await served([tool('write', '{"path": "a.txt", "cont'), END], { model: 'compatible/local' });
  await app.hats(['run']);
  expect([app.requests[1], app.read('a.txt')]).toEqual([
    expect.stringContaining('must be an object'),
    'jam\njam\nOLD\n',
  ]);
});

it('asks Anthropic to cache, and offers a read-only hat three tools', async () => {
  const app = await served([END], { cli: { permissions: 'read-only' } });
  await app.hats(['run']);
  const { tools, cache_control, system } = JSON.parse(app.requests[0]);
  expect([tools.map(({ name }) => name), cache_control.type, system[0].cache_control.type]).toEqual([
    ['read', 'glob', 'grep'],
    'ephemeral',
    'ephemeral',
  ]);
});

it('takes away the whole of a tool that is disallowed in part, and says so', async () => {
  const app = await served([END], {
    loop: { starting_event: 'go' },
    hats: { a: hat('go', [PROMISE], { disallowed_tools: ['Write(docs/**)', 'Bash(git push:*)', 'grep'] }) },
  });
  const { stderr } = await app.hats(['run']);
  expect(JSON.parse(app.requests[0]).tools.map(({ name }) => name)).toEqual(['read', 'glob', 'edit']);
  expect(stderr).toContain('"Write(docs/**)" takes the whole tool away');
});

it('ends a command that hangs, and cuts a long output', async () => {
  const app = await served([
    tool('shell', { command: 'echo $$ > pid; exec sleep 60', timeout: 1 }),
    tool('shell', { command: 'seq 900000' }),
    END,
  ]);
  await app.hats(['run']);
  expect([app.requests[1], isRunning(app.read('pid'))]).toEqual([
    expect.stringContaining('timed out after 1 s'),
    false,
  ]);
  expect(app.requests[2]).toMatch(/"1\\n2\\n.*The middle is cut.*900000/);
  expect(app.requests[2].length).toBeLessThan(60_000);
});

it.each([
  ['a call', [{ ...END, delayMs: 60_000 }], (app) => app.requests.length === 2],
  ['a tool', [tool('shell', { command: 'echo $$ > pid; exec sleep 60' })], (app) => app.has('pid')],
])('ends on Ctrl-C during %s, and keeps its work and its cost', async (_, script, isThere) => {
  const app = await served([tool('write', { path: 'b.txt', content: 'kept' }), ...script]);
  const { child, done } = app.start(['run']);
  await until(() => isThere(app));
  child.kill('SIGINT');
  expect([(await done).code, app.read('b.txt'), app.has('pid') && isRunning(app.read('pid'))]).toEqual([
    130,
    'kept',
    false,
  ]);
  expect(app.records().find(({ type }) => type === 'step.interrupted').usage.costUsd).toBeGreaterThan(0);
});

it('stops at a budget that only the price of writing to the cache has spent', async () => {
  const usage = { input: 0, cached: 0, written: 100_000, output: 1 };
  const app = await served([tool('read', { path: 'a.txt' }, { usage }), END], { loop: { max_iterations: 9 } });
  await app.hats(['run', '--max-cost', '0.35'], 2);
  expect(app.requests).toHaveLength(1);
  expect(JSON.parse((await app.hats(['status', '--json'])).stdout).usage).toMatchObject({
    inputTokens: 100_000,
    cacheWriteTokens: 100_000,
    costUsd: expect.closeTo(0.375, 3),
  });
});

describe('a long conversation', () => {
  const overflow = { status: 400, message: 'prompt is too long: 9 tokens > 8 maximum' };
  const first = (more) => tool('read', { path: 'a.txt' }, more);

  it.each([
    ['nears the window', [first({ usage: { input: 190_000 } }), END]],
    ['overflows it', [first(), overflow, END]],
  ])('is summarized when it %s', async (_, replies) => {
    const app = await served({ replies, side: 'THE NOTES' });
    await app.hats(['run']);
    expect(app.requests.at(-2)).toMatch(/3\\tOLD.*Write the notes/);
    expect(app.requests.at(-1)).toMatch(/Mend the fence.*THE NOTES/);
    expect(app.requests.at(-1)).not.toContain('OLD');
  });

  it('ends the run where the prompt alone is too long', async () =>
    expect((await (await served([overflow])).hats(['run'], 1)).stderr).toContain('The prompt does not fit'));

  it('stops at max_turns, and at the budget', async () => {
    const [turns, budget] = [
      await served([first()], { cli: { max_turns: 2 } }),
      await served([first()], { loop: { max_iterations: 9 } }),
    ];
    expect((await turns.hats(['run'], 2)).stderr).toContain('used up its 2 turns');
    await budget.hats(['run', '--max-tokens', '400'], 2);
    expect([turns.requests.length, budget.requests.length]).toEqual([2, 3]);
  });

  it('starts no step again once steps side by side have spent the budget together', async () => {
    const fan = { text: tag('job', 'one') + tag('job', 'two') };
    const app = await served(
      [
        fan,
        first({ usage: { input: 9000 } }),
        first({ usage: { input: 2000 }, delayMs: 1000 }),
        { ...END, delayMs: 3000 },
        first(),
      ],
      {
        loop: { starting_event: 'go', max_iterations: 9 },
        hats: { fan: hat(['go'], ['job']), worker: hat(['job'], ['done'], { concurrency: 2 }) },
      },
    );
    await app.hats(['run', '--max-tokens', '10000'], 2);
    expect(app.records().filter(({ type }) => type === 'step.started')).toHaveLength(3);
  });

  it('outlasts a passing error without starting again', async () => {
    const app = await served([first(), { status: 500 }, { status: 429, retryAfter: 1 }, END]);
    await app.hats(['run']);
    expect([app.finished().length, app.requests[3]]).toEqual([1, app.requests[1]]);
  });
});

describe('an MCP server', () => {
  /** It lists two tools, one a page, and dies at a call of the second. */
  const SERVER = `require('readline').createInterface(process.stdin).on('line', (line) => {
    const { id, method, params } = JSON.parse(line);
    if (params?.name === 'die') { console.error('OUT OF JAM'); process.exit(4); }
    const result = {
      initialize: { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: 'a', version: '1' } },
      'tools/list': { tools: [{ name: params?.cursor ?? 'echo', inputSchema: { type: 'object' } }], nextCursor: params?.cursor ? undefined : 'die' },
      'tools/call': { content: [{ type: 'text', text: 'HEARD ' + params?.arguments?.word }] },
    }[method];
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
  }); require('fs').writeFileSync('pid', String(process.pid));`;
  const withServer = (script, source = SERVER) =>
    served(script, { cli: { mcp: [{ name: 'jar', command: 'node', args: ['-e', source] }] } });

  it('gives its tools, and ends with the step', async () => {
    const app = await withServer([tool('jar_echo', { word: 'lid' }), END]);
    await app.hats(['run']);
    expect([app.requests[1], isRunning(app.read('pid'))]).toEqual([expect.stringContaining('HEARD lid'), false]);
  });

  it('that dies is told to the model, and one that cannot start to the user', async () => {
    const app = await withServer([tool('jar_die', {}), END]);
    await app.hats(['run']);
    expect(app.requests[1]).toContain('jar exited with code 4. OUT OF JAM');
    expect((await (await withServer([END], 'process.exit(5)')).hats(['run'], 1)).stderr).toContain(
      'jar exited with code 5',
    );
  });

  it.each([
    ['has no tools', SERVER.replace('{ tools: {} }', '{}'), 'Server does not support tools'],
    ['refuses', SERVER.replace('id, result }', "id, error: { code: 1, message: 'Set JAR first' } }"), 'Set JAR first'],
  ])('that %s is named to the user', async (_, source, why) => {
    const { stderr } = await (await withServer([END], source)).hats(['run'], 1);
    expect(stderr).toContain(`The MCP server jar listed no tools (${why}). Fix it under "mcp".`);
  });
});

it('says what is missing before the first step, and how to go without a CLI', async () => {
  const app = project({ cli: { backend: 'auto' } });
  fs.symlinkSync('/bin/rm', `${app.outside}/bin/rm`);
  app.env.PATH = `${app.outside}/bin`;
  const said = async (...args) => Object.values(await app.hats(args, 1)).join();
  for (const command of ['run', 'doctor']) expect(await said(command)).toContain('--backend api --model ollama/');
  expect(await said('run', '--backend', 'api')).toContain('PROVIDER/NAME');
  expect(await said('run', '--backend', 'api', '--model', 'google/a')).toContain('Set GEMINI_API_KEY');
  expect(await said('run', '--backend', 'api', '--model', 'compatible/a')).toContain('Set base_url');
});
