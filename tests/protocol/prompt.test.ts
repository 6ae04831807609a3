import { describe, expect, it } from 'vitest';
import { buildPrompt } from '../../src/protocol/prompt.js';
import { readReply } from '../../src/protocol/reply.js';
import { loaded } from '../support/presets.js';
import { buildAndReview, COORDINATOR, hat, PROMISE } from '../support/words.js';

const presetWith = (builder = {}, rest = {}) =>
  loaded({
    core: { guardrails: ['GUARDRAIL'] },
    hats: buildAndReview(
      { instructions: 'BUILDER-TEXT', ...builder },
      { instructions: 'REVIEWER-TEXT', description: 'ABOUT' },
    ),
    ...rest,
  });

function promptOf(more = {}) {
  const kept = {};
  const prompt = buildPrompt({
    preset: more.preset ?? presetWith(),
    role: 'builder',
    task: 'THE-TASK',
    values: new Map(),
    hasSpecs: true,
    scratchpad: { path: 'notes.md', text: 'NOTES' },
    events: [{ topic: 'review.rejected', payload: 'PAYLOAD', from: 'reviewer' }],
    recent: ['RECENT'],
    messages: [],
    remarks: [],
    saveLongText(name, text) {
      kept[name] = text;
      return `kept/${name}`;
    },
    ...more,
  });
  return { prompt, kept };
}

function expectInOrder(text, parts) {
  for (const part of parts) expect(text).toContain(part);
  expect(parts.toSorted((a, b) => text.indexOf(a) - text.indexOf(b))).toEqual(parts);
}

describe('a hat’s prompt', () => {
  it('has its parts in order, and nothing of another hat', () => {
    const events = [{ topic: 'review.rejected', payload: 'PAYLOAD', from: 'reviewer', feedback: 'GATE-OUTPUT' }];
    const { prompt } = promptOf({ events, remarks: ['NOTICE'], messages: ['MESSAGE'] });
    expect(prompt).toMatch(/^BUILDER-TEXT/);
    const fixed = ['GUARDRAIL', 'THE-TASK', './specs/', 'notes.md'];
    const last = ['MESSAGE', '<event topic=', 'build.done, build.blocked'];
    expectInOrder(prompt, [...fixed, 'NOTES', 'review.rejected', 'PAYLOAD', 'GATE-OUTPUT', 'NOTICE', ...last]);
    expect(prompt).not.toMatch(/REVIEWER-TEXT|ABOUT|RECENT|review\.approved|LOOP_COMPLETE/);
  });

  it('is the same from step to step up to the scratchpad’s text', () => {
    const [stable] = promptOf().prompt.split('NOTES');
    const later = promptOf({
      scratchpad: { path: 'notes.md', text: 'more' },
      events: [],
      messages: ['x'],
      remarks: ['y'],
    });
    expect(later.prompt.slice(0, stable.length)).toBe(stable);
  });

  it('names each check and how it must end, and tells a reviewer of open tasks', () => {
    const preset = loaded({
      hats: { builder: hat('go', ['red', PROMISE], { permissions: 'read-only' }) },
      gates: { red: { run: '{{ verify }}', expect: 'fail' } },
    });
    const values = new Map([['verify', 'make test']]);
    const withNotes = (text) => promptOf({ preset, values, scratchpad: { path: 'notes.md', text } }).prompt;
    expect(withNotes('- [ ] a')).toMatch(/open tasks block completion.*Checked on red: `make test` must fail\.\n$/s);
    expect(withNotes('- [x] a')).not.toContain('block completion');
  });

  it('leaves out what there is not, and does not repeat the task', () => {
    const events = [{ topic: 'build.task', payload: 'THE-TASK', from: '@hats', opening: true }];
    const { prompt } = promptOf({ hasSpecs: false, scratchpad: undefined, events });
    expect(prompt).not.toMatch(/specs|Scratchpad|undefined|false|\n\n\n|THE-TASK.*THE-TASK/s);
  });

  it('does not ask a read-only hat to write', () => {
    expect(promptOf().prompt).toContain('Mark tasks');
    const { prompt } = promptOf({ preset: presetWith({ permissions: 'read-only' }) });
    expect(prompt).toContain('Change no files.');
    expect(prompt).not.toContain('Mark tasks');
  });

  it('fills placeholders in the preset’s text and the task, never in what agents or commands wrote', () => {
    const hole = '{{ args.a }}';
    const { prompt } = promptOf({
      preset: presetWith({ instructions: `own ${hole}` }, { args: { a: '' } }),
      task: `task ${hole} {{ diff }}`,
      values: new Map([
        ['args.a', 'VALUE'],
        ['diff', `diff ${hole}`],
      ]),
      scratchpad: { path: 'notes.md', text: `notes ${hole}` },
      events: [{ topic: 'a', payload: `payload ${hole}`, from: 'b' }],
    });
    expectInOrder(prompt, ['own VALUE', 'task VALUE', `diff ${hole}`, `notes ${hole}`, `payload ${hole}`]);
  });

  it('cuts a long scratchpad and payload between characters, and says where all of each is', () => {
    const [text, payload] = ['回'.repeat(30_000), `x${'🎩'.repeat(20_000)}`];
    const { prompt, kept } = promptOf({
      scratchpad: { path: 'notes.md', text },
      events: [{ topic: 'a', payload, from: 'b' }],
    });
    expect(prompt).toContain(`\n${'回'.repeat(21_845)}\n[Cut at 64 KB. All of it is in kept/scratchpad.md]`);
    expect(prompt).toContain(`\nx${'🎩'.repeat(16_383)}\n[Cut at 64 KB. All of it is in kept/event-1.md]`);
    expect(kept).toEqual({ 'scratchpad.md': text, 'event-1.md': payload });
  });

  it.each(['edit', 'read-only'])(
    'adds under 1,200 bytes to an %s hat’s text, with every optional line',
    (permissions) => {
      const publishes = ['build.done', 'build.blocked', 'human.interact', PROMISE];
      const preset = loaded({
        event_loop: { verify: 'make' },
        core: { guardrails: ['x'] },
        hats: {
          builder: hat(['review.rejected'], publishes, {
            instructions: 'x',
            permissions,
            disallowed_tools: ['WebFetch'],
          }),
          reviewer: hat(['build.done'], [], { concurrency: 2 }),
        },
        gates: { 'build.done': { run: 'make' } },
      });
      const { prompt } = promptOf({
        preset,
        task: 'x',
        scratchpad: { path: '.agent/scratchpad.md', text: '' },
        events: [{ topic: 'review.rejected', payload: '', from: 'reviewer', id: 'a', note: 'x', feedback: 'x' }],
        messages: ['x'],
        // As long as the two notices that a run can give.
        remarks: ['x'.repeat(88), 'x'.repeat(143)],
      });
      for (const line of ['WebFetch', 'needs="a"', 'asks the user', 'alone on the last line', 'Checked'])
        expect(prompt).toContain(line);
      expect(Buffer.byteLength(prompt)).toBeLessThan(1200);
    },
  );
});

describe('the coordinator’s prompt', () => {
  it('says which required events only a hat can publish', () => {
    const preset = presetWith({}, { event_loop: { required_events: ['build.done', 'notes.sent'] } });
    expect(promptOf({ preset, role: COORDINATOR }).prompt).toContain(
      'build.done (by builder, not by you), notes.sent.',
    );
  });

  it('has the table of hats, how to end, and the recent events, but no hat’s instructions', () => {
    const preset = presetWith(
      {},
      { event_loop: { required_events: ['review.approved'], cancellation_promise: 'give.up' } },
    );
    const { prompt } = promptOf({ preset, role: COORDINATOR });
    const table = ['| builder |', '| reviewer | Handles build.done: ABOUT | build.done |'];
    expectInOrder(prompt, [
      ...table,
      'GUARDRAIL',
      'THE-TASK',
      'NOTES',
      'RECENT',
      'PAYLOAD',
      PROMISE,
      'before that: review.approved',
      'give.up',
    ]);
    expect(prompt).not.toMatch(/-TEXT/);
  });

  it('speaks of no hats where there are none, and makes no promise of its own', () => {
    const { prompt } = promptOf({ preset: loaded({}), role: COORDINATOR });
    expect(prompt).not.toMatch(/\bhats?\b|RECENT/);
    expect(readReply(prompt, PROMISE).promise).toBe('mentioned');
  });
});
