import { Writable } from 'node:stream';
import mitt from 'mitt';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { renderRunSummary } from '../../../src/ui/terminal/summary.js';
import { watchRun } from '../../../src/ui/terminal/watch.js';
import { runOptions, started } from '../../support/in-process.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../../support/words.js';

function sink(traits = {}) {
  const stream = new Writable({
    write(chunk, _, next) {
      stream.text += chunk;
      next();
    },
  });
  return Object.assign(stream, { text: '' }, traits);
}

/** All that a run shows. `onRecord` may answer it. */
async function shown(setup, { stream = sink(), onRecord = () => {}, ...options } = {}) {
  const run = await started(runOptions({ ...setup, loop: { starting_event: 'build.task', ...setup.loop } }));
  const stop = watchRun(run, { stream, env: {}, ...options });
  run.events.on('record', (record) => onRecord(record, run));
  const result = await run.done;
  stop();
  return stream.text + renderRunSummary(result, { columns: stream.columns });
}

/** Shows records and activity that no run has made. */
function told(items, stream = sink()) {
  const events = mitt();
  const stop = watchRun({ id: 'r', preset: runOptions().preset, events, status: () => ({ steps: [] }) }, { stream });
  for (const item of items) events.emit(item.type.match(/^(text|tool)$/) ? 'activity' : 'record', { at: 0, ...item });
  stop();
  return stream.text;
}

const hats = buildAndReview({ name: 'Builder' }, { name: 'Reviewer' });
const reviewer = [tag('review.approved')];
const begin = (step, key) => ({
  type: 'step.started',
  step,
  iteration: step,
  hat: key,
  topics: ['t'],
  backend: 'claude',
});

describe('the account of a run', () => {
  it('tells each step, gate and event in order', async () => {
    const text = await shown({
      hats,
      gates: { 'build.done': { run: 'test -e ok || { echo 2 tests failed; touch ok; false; }' } },
      replies: { builder: [`Sawing.\n${tag('build.done', 'Sawn.')}`], reviewer },
    });
    const lines = text.split('\n').map((line) => line.replace(/ · .*/, ''));
    expect(lines.slice(1, 8)).toEqual([
      '→ build.task to Builder',
      '',
      '▸ #1 Builder takes build.task',
      '  │ Sawing.',
      '  » Sawn.',
      '✓ #1 Builder finished',
      expect.stringMatching(/^- Checking build\.done: test -e ok/),
    ]);
    expect(text).toMatch(
      /failed its gate.*│ 2 tests failed\n↻ #1 Builder goes again.*passed its gate.*→ build\.done to Reviewer/s,
    );
  });

  it.each([
    [
      'a default',
      { hats: buildAndReview({ default_publishes: 'build.done' }) },
      ['Hm.'],
      /build\.done to .* by default/,
    ],
    [
      'an event out of scope',
      {},
      [tag('review.approved')],
      /review\.approved to Coordinator · builder may not publish/,
    ],
    ['a reply with no event', {}, ['Hm.'], /task\.resume to Coordinator · builder published nothing\.\n/],
    [
      'a failure and its retry',
      { loop: { retry_delay_seconds: 0.01 } },
      [() => Promise.reject(new Error('no ink')), tag('build.done')],
      /✗ #1 Builder failed.*\n {2}│ .*no ink\n- Trying again in/,
    ],
    [
      'a refused promise',
      { loop: { required_events: ['review.approved'], max_iterations: 3 } },
      [tag('build.blocked')],
      /✗ Not complete\. review\.approved is required/,
    ],
    [
      'a stall',
      { hats: { builder: hat('build.task', ['build.task'], { name: 'Builder' }) } },
      [tag('build.task')],
      /Builder stalled: it changed no file/,
    ],
    [
      'a hat that is used up',
      { hats: { builder: hat('build.task', ['build.task'], { name: 'Builder', max_activations: 1 }) } },
      [tag('build.task')],
      /builder\.exhausted to Coordinator · builder has run 1 time.*\n! build\.task was dropped/,
    ],
  ])('tells of %s', async (_, setup, builder, words) => {
    expect(await shown({ hats, ...setup, replies: { builder, reviewer } })).toMatch(words);
  });

  it.each([
    [{ type: 'run.paused', cause: 'limit', until: 5_400_000 }, 'Waiting for the usage limit for 1h 30m'],
    [{ type: 'landing.finished', step: 1, conflicts: [], files: 2 }, '#1 a landed 2 files'],
    [{ type: 'merge.finished', step: 1, conflicts: ['x.js'] }, '#1 a did not land: it conflicts in x.js'],
    [{ type: 'run.stopping', outcome: 'stopped' }, 'Asked to stop'],
    [{ type: 'step.interrupted', step: 1 }, '#1 a was interrupted'],
    [{ type: 'tool', step: 1, name: 'Bash', detail: 'npm\ntest' }, '  · Bash npm test\n'],
  ])('has words for %j', (item, words) => expect(told([begin(1, 'a'), item])).toContain(words));

  it('keeps the text of parallel steps apart', () => {
    const text = (step, words) => ({ type: 'text', step, text: words });
    const items = [begin(1, 'a'), begin(2, 'long'), text(1, 'one '), text(2, 'two '), text(1, 'end\n'), text(2, 'too')];
    expect(told(items)).toContain('  #1 a    │ one end\n  #2 long │ two too\n');
  });

  it('lets nobody pass for hats or control the terminal, however narrow it is', async () => {
    const forged = `${'x'.repeat(55)} FORGED\r\nFORGED\x1b[1A\x9b2J\x07 \tFORGED`;
    const text = await shown(
      {
        hats: buildAndReview({ name: '🔨 \x1b]0;title\x07職人\nの長い名前の長い名前の長い名前の長い名前' }),
        gates: {
          'build.done': { approve: 'human' },
          'review.approved': { run: "printf '\\033[2J\\nFOR'; echo GED; false" },
        },
        replies: {
          builder: [tag('build.done', forged)],
          reviewer,
          [COORDINATOR]: [tag('loop.cancel', `No.\n${forged}`)],
        },
      },
      {
        stream: sink({ isTTY: true, columns: 60 }),
        env: { NO_COLOR: '1' },
        onRecord: (record, run) => record.type === 'approval.requested' && run.send({ type: 'approve' }),
      },
    );
    const rows = text.split('\n');
    expect(rows.filter((row) => row.includes('FORGED')).length).toBeGreaterThan(8);
    expect(rows.filter((row) => row.includes('FORGED') && !/^ {2}[│»] /.test(row))).toEqual([]);
    expect(rows.filter((row) => stringWidth(row) > 60 || /\p{Cc}/u.test(row))).toEqual([]);
  });

  it.each([
    [{}, true],
    [{ env: { CI: 'true' } }, false],
    [{ env: { TERM: 'dumb' } }, false],
    [{ plain: true }, false],
  ])('in a terminal with %j, uses escapes: %s', async (options, escapes) => {
    const stream = sink({ isTTY: true, columns: 80 });
    const text = await shown({ hats, replies: { builder: [tag('build.blocked')] } }, { stream, ...options });
    expect(text.includes('\x1b')).toBe(escapes);
  });

  it('shows only what must be answered when quiet', async () => {
    const text = await shown(
      {
        hats,
        gates: { 'build.done': { approve: 'human' } },
        replies: { builder: [`Chatter.\n${tag('build.done', 'Sawn.')}`], reviewer },
      },
      { quiet: true, onRecord: (record, run) => record.type === 'approval.requested' && run.send({ type: 'approve' }) },
    );
    expect(text).toMatch(/^◆ build\.done needs your approval\n {2}│ Sawn\.\n.*hats approve.*\n\nRun \S+ is complete/);
  });

  it('says what it leaves out of a long report, and where that is', () => {
    const report = Array.from({ length: 100 }, (_, line) => `line ${line}`).join('\n');
    const text = told([{ type: 'gate.finished', step: 1, topic: PROMISE, passed: false, report }]);
    expect(text).toContain(`│ line 7\n  … 80 more lines: .agent/runs/r/steps/1/gate-${PROMISE}.log\n  │ line 88\n`);
  });

  it('stops queueing an agent’s text for a reader that has stopped reading', () => {
    const stream = new Writable({ write() {} });
    const text = `${'x'.repeat(999)}\n`.repeat(100);
    const flood = Array.from({ length: 200 }, () => ({ type: 'text', step: 1, text, at: Date.now() + 3_600_000 }));
    told(flood, stream);
    expect(stream.writableLength).toBeLessThan(5_000_000);
  });
});
