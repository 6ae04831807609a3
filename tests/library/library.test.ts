import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import * as library from '../../src/index.js';
import { nextRecord, runOptions, scripted, started } from '../support/in-process.js';
import { ROOT } from '../support/project.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';

const { HatsError, loadPreset, PresetError, resume, run } = library;
const building = (builder, more = {}) =>
  runOptions({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    replies: { builder, reviewer: [tag('review.approved', 'Fine.')] },
    ...more,
  });
const forever = () => new Promise(() => {});

/** Runs a program that imports the built package by its name. */
function program(source) {
  const cwd = scratchFolder();
  writeFile(join(cwd, 'main.mjs'), source);
  fs.mkdirSync(join(cwd, 'node_modules'));
  fs.symlinkSync(ROOT, join(cwd, 'node_modules/hats'));
  return promisify(execFile)(process.execPath, ['main.mjs'], { cwd, env: { PATH: '/usr/bin:/bin', HOME: cwd } });
}

describe('the built package', () => {
  it('runs the example in docs/library.md, which prints what the page says and nothing else', async () => {
    const page = fs.readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
    const [, source, output] = /```js\n(.*?)```.*?```text\n(.*?)```/s.exec(page);
    expect(await program(source)).toEqual({ stdout: output, stderr: '' });
  });

  it('prints nothing when steps fail, listeners throw and a notification fails, and lets the process end', async () => {
    const source = `
      import { writeFileSync } from 'node:fs';
      import { loadPreset, run } from 'hats';
      writeFileSync('hats.yml', 'event_loop: { prompt: x, max_consecutive_failures: 1 }\\nnotify: { run: "echo no; exit 1" }\\nodd: 1');
      const fail = () => { throw new Error('no'); };
      const { events, done } = await run({ preset: loadPreset(), agent: fail });
      events.on('*', fail);
      process.exitCode = (await done).outcome === 'failed' ? 0 : 1;`;
    expect(await program(source)).toEqual({ stdout: '', stderr: '' });
  });
});

describe('the library', () => {
  it('exports little', () => {
    expect(Object.keys(library).toSorted()).toEqual([
      'HatsError',
      'PresetError',
      'loadPreset',
      'openQueue',
      'resume',
      'run',
    ]);
  });

  it('calls a function as the agent, and tells every record of the journal in order', async () => {
    const calls = [];
    const options = building([(call) => calls.push(call) && tag('build.done')]);
    const running = await started(options);
    const [records, texts] = [[], []];
    running.events.on('record', (record) => records.push(JSON.stringify(record)));
    running.events.on('activity', ({ text }) => texts.push(text));
    expect(await running.done).toMatchObject({ outcome: 'complete', exitCode: 0, result: 'Fine.', iterations: 3 });
    expect(calls).toMatchObject([{ hat: 'builder', topics: ['build.task'], iteration: 1, cwd: options.cwd }]);
    expect(calls[0].prompt).toContain('Mend the fence.');
    expect(texts).toContain(`${PROMISE}\n`);
    const journal = fs.readFileSync(join(options.cwd, '.agent/runs', running.id, 'journal.jsonl'), 'utf8');
    const stamps = (lines) => lines.map((line) => JSON.parse(line)).map(({ type, at }) => [type, at]);
    expect(stamps(records)).toEqual(stamps(journal.trimEnd().split('\n')));
  });

  it('tries again after the function throws', async () => {
    const fail = () => Promise.reject(new Error('no ink'));
    const running = await started(building([fail, tag('build.done')]));
    expect(await nextRecord(running, 'step.finished')).toMatchObject({ error: expect.stringContaining('no ink') });
    expect(await running.done).toMatchObject({ outcome: 'complete', iterations: 4 });
  });

  it('ends on abort though the function never returns, and resumes without repeating a step', async () => {
    let signal: AbortSignal;
    const hang = (call) => {
      signal = call.signal;
      first.abort();
      return forever();
    };
    const options = building([], { replies: { builder: [tag('build.done')], reviewer: [hang] } });
    const first = await started(options);
    expect(await first.done).toMatchObject({ outcome: 'interrupted', exitCode: 130 });
    expect(signal.aborted).toBe(true);
    expect(first.status().state).toBe('ended');

    const agent = scripted({ reviewer: [tag('review.approved')] });
    const second = await started({ cwd: options.cwd, env: options.env, agent }, resume);
    const { id, outcome, hats } = await second.done;
    expect({ id, outcome }).toEqual({ id: first.id, outcome: 'complete' });
    expect(hats.map(({ steps }) => steps)).toEqual([1, 1, 1]);
  });

  it('calls no agent with a signal that has fired already', async () => {
    let calls = 0;
    const options = runOptions({ replies: { [COORDINATOR]: [() => `${++calls}`] } });
    const { outcome } = await (await run({ ...options, signal: AbortSignal.abort() })).done;
    expect({ outcome, calls }).toEqual({ outcome: 'interrupted', calls: 0 });
  });

  it('goes on past a listener that throws, with one warning', async () => {
    const running = await started(building([tag('build.done')]));
    const warnings = [];
    running.events.on('record', (record) => record.type === 'warning' && warnings.push(record.text));
    for (const name of ['record', 'activity']) running.events.on(name, () => JSON.parse('{'));
    expect((await running.done).outcome).toBe('complete');
    expect(warnings).toEqual([expect.stringContaining('A listener threw')]);
  });

  it('shows what waits for approval, takes the answer, and refuses one that nothing waits for', async () => {
    const gates = { 'build.done': { approve: 'human' } };
    const running = await started(building([tag('build.done', 'Three shelves.')], { gates }));
    await nextRecord(running, 'approval.requested');
    expect(running.status()).toMatchObject({
      state: 'waiting',
      steps: [{ gate: 'build.done', asks: 'Three shelves.' }],
    });
    expect(await running.send({ type: 'approve' })).toEqual({ delivered: true });
    expect((await running.done).outcome).toBe('complete');
    await expect(running.send({ type: 'approve' })).rejects.toThrow(HatsError);
  });

  it('throws its own errors for what cannot start', async () => {
    const options = runOptions();
    await expect(run({ ...options, task: ' ' })).rejects.toThrow(HatsError);
    await expect(resume({ cwd: options.cwd })).rejects.toThrow('There is no run');
    writeFile(join(options.cwd, 'bad.yml'), 'event_loop: { max_iterations: many }');
    expect(() => loadPreset('bad.yml', { cwd: options.cwd })).toThrow(PresetError);
  });
});

it.each([
  [{ cwd: '/no/such/folder' }, 'is not a folder'],
  [{ preset: 'code-review' }, 'loadPreset'],
  [{ issue: '1', plan: 'plan.md' }, 'both give the task'],
])('refuses to run with %j', async (wrong, message) => {
  const options = building([]);
  writeFile(join(options.cwd, 'plan.md'), '- [ ] Dig\n');
  const error = await run({ ...options, env: { PATH: '' }, ...wrong }).catch((error) => error);
  expect([error instanceof HatsError, error.message]).toEqual([true, expect.stringContaining(message)]);
});
