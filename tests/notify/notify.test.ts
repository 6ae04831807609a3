import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import mitt from 'mitt';
import { describe, expect, it, vi } from 'vitest';
import { withNotifications } from '../../src/notify/notify.js';
import { nextRecord, runOptions, started } from '../support/in-process.js';
import { SECRET, webhook } from '../support/webhook.js';
import { COORDINATOR, hat, tag } from '../support/words.js';

/** Runs to the end, and gives the warnings about notifications. */
async function warningsOf(setup) {
  const run = await started(runOptions(setup));
  const warnings = [];
  run.events.on('notice', (text) => warnings.push(text));
  expect((await run.done).outcome).toBe('complete');
  expect(warnings.join()).not.toContain(SECRET);
  return warnings;
}

describe('notifications', () => {
  it('tell the command and the webhook of a question, an approval and the end', async () => {
    const hook = await webhook();
    const options = runOptions({
      loop: { starting_event: 'go' },
      hats: { builder: hat('go', ['human.interact', 'build.done']) },
      gates: { 'build.done': { approve: 'human' } },
      notify: { run: 'cat >> told', webhook: hook.url },
      replies: { builder: [tag('human.interact', 'Which shelf?'), tag('build.done')] },
    });
    const run = await started(options);
    await vi.waitUntil(() => hook.notices.length === 1, 30_000);
    await run.send({ type: 'say', text: 'The top one.' });
    await vi.waitUntil(() => hook.notices.length === 2, 30_000);
    await run.send({ type: 'approve' });
    await run.done;
    const lead = `hats run ${run.id}`;
    expect(hook.notices).toEqual([
      { run: run.id, reason: 'question', outcome: null, text: `${lead} waits for your answer to: Which shelf?` },
      { run: run.id, reason: 'approval', outcome: null, text: `${lead} waits for you to approve build.done.` },
      {
        run: run.id,
        reason: 'ended',
        outcome: 'complete',
        text: expect.stringMatching(/ ended \(complete\): .*; look closely before you merge\.$/),
        report: expect.stringMatching(/^# Look closely/),
      },
    ]);
    const told = readFileSync(join(options.cwd, 'told'), 'utf8').trimEnd().split('\n');
    expect(told.toSorted()).toEqual(hook.notices.map((notice) => JSON.stringify(notice)).toSorted());
  });

  it('tell once of a usage limit, however often it is probed, and again of the next', async () => {
    const hook = await webhook();
    const events = mitt();
    let end: (result: object) => void;
    const done = new Promise((settle) => (end = settle));
    const preset = { notify: { webhook: hook.url, timeout: 30 } };
    const run = withNotifications({ id: 'r', preset, events, done, env: {} });
    const paused = (cause) => ({ type: 'run.paused', cause, until: 0 });
    const finished = (status) => ({ type: 'step.finished', status });
    const records = [paused('limit'), finished('limited'), paused('limit'), finished('ok'), paused('retry')];
    for (const record of [...records, paused('limit')]) events.emit('record', record);
    end({ outcome: 'stopped', reason: 'Asked to.' });
    await run.done;
    expect(hook.notices.map(({ reason }) => reason).toSorted()).toEqual(['ended', 'limit', 'limit']);
  });

  it('make one harmless sentence of whatever an agent wrote', async () => {
    const hook = await webhook();
    const excuse = `No key.\n\nAsk <!channel>! \x07${'Really. '.repeat(100)}`;
    const replies = { [COORDINATOR]: [tag('loop.cancel', excuse)] };
    await (await started(runOptions({ notify: { webhook: hook.url }, replies }))).done;
    const [{ text }] = hook.notices;
    expect(text).toContain('No key; Ask &lt;!channel&gt;; Really');
    expect(text).not.toMatch(/[.!?] |\n/);
    expect(text.length).toBeLessThan(320);
  });

  it('are sent for an interrupted run too', async () => {
    const hook = await webhook();
    const replies = { [COORDINATOR]: [() => new Promise(() => {})] };
    const run = await started(runOptions({ notify: { webhook: hook.url }, replies }));
    await nextRecord(run, 'step.started');
    run.abort();
    await run.done;
    expect(hook.notices).toMatchObject([{ outcome: 'interrupted' }]);
  });

  it('give up after their timeout, with a warning', async () => {
    const hook = await webhook(() => {});
    const warnings = await warningsOf({ notify: { run: 'sleep 600', webhook: hook.url, timeout: 0.2 } });
    expect(warnings.toSorted()).toEqual([
      expect.stringMatching(/notify\.run timed out/),
      expect.stringContaining('the webhook did not answer in 0.2 s'),
    ]);
  });

  it.each([
    ['an error', (response) => response.writeHead(404).end(), 'answered 404'],
    ['a redirect', (response) => response.writeHead(302, { location: '/moved' }).end(), 'answered 302'],
    ['a dropped connection', (response) => response.destroy(), 'could not be reached'],
  ])('only warn of %s', async (_, respond, words) => {
    const hook = await webhook(respond);
    expect(await warningsOf({ notify: { webhook: hook.url } })).toEqual([expect.stringContaining(words)]);
  });

  it('only warn of a command that fails, and of a variable that is not set', async () => {
    expect((await warningsOf({ notify: { run: 'exit 3', webhook: '$HOOK' } })).toSorted()).toEqual([
      expect.stringMatching(/notify\.run .*3/),
      expect.stringContaining('the variable HOOK is not set'),
    ]);
  });

  it('leave the variable to the notify command, and the caller’s environment as it was', async () => {
    const hook = await webhook();
    const options = runOptions({
      notify: { run: 'test -n "$HOOK" && touch told', webhook: '$HOOK' },
      env: { HOOK: hook.url },
    });
    await (await started(options)).done;
    expect(readFileSync(join(options.cwd, 'told'), 'utf8')).toBe('');
    expect(options.env.HOOK).toBe(hook.url);
  });
});
