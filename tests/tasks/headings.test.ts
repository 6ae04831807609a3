import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { HatsError } from '../../src/base/errors.js';
import { listOpenTasks } from '../../src/protocol/checklist.js';
import { applyTaskEdits, readTasks } from '../../src/tasks/read.js';

const PLAN = `# Plan

## Validation Commands
- \`npm test\`

### Task 1: dig
- [x] done

### Task 2: pour
- [ ] mix
#42 says how.
#### Details
- [ ] wait

### Task 3: build
- [ ] walls

### Task 4: paint
Needs: 1, 2
- [ ] coat

### Task 5: plant
Needs: none
- [ ] tree

## Later
- [ ] not a task
`;
function parse(text) {
  const read = readTasks(text, 'plan.md');
  return { ...read, tasks: read.tasks.filter(({ state }) => state === 'open') };
}
const tickTask = (text, id) => applyTaskEdits(text, parse(text).tasks.find((task) => task.id === id)?.marks ?? []);
const orderOf = (text) => parse(text).tasks.map(({ id, needs }) => `${id}<${needs}`);

describe('a checklist', () => {
  it.each([
    '- [ ] a',
    '* [ ] a',
    '+ [ ] a',
    '1. [ ] a',
    '2) [ ] a',
    '\t- [ ] a\r',
    '> - [ ] a',
    '-[ ] a',
    '- [] a',
    '• [\u00a0] a',
    '– [ ] a',
  ])('has an open task in %j', (line) => expect(listOpenTasks(line)).toEqual(['a']));

  it.each([
    '- [x] a',
    '- [X] a',
    '- [~] a',
    '- [ ](link)',
    'write - [ ] a',
    '```\n- [ ] a\n```',
    '````\n```\n- [ ] a\n````',
  ])('has none in %j', (text) => expect(listOpenTasks(text)).toEqual([]));

  it('is not hidden by a fence that never closes', () => expect(listOpenTasks('```\n- [ ] a')).toEqual(['a']));
});

describe('a plan', () => {
  it('gives its open tasks, each after the last unless it says otherwise', () => {
    expect(orderOf(PLAN)).toEqual(['2<', '3<2', '4<2', '5<']);
    expect(parse(PLAN).tasks[0].text).toBe('### Task 2: pour\n- [ ] mix\n#42 says how.\n#### Details\n- [ ] wait');
    expect(parse(PLAN).verify).toBe('npm test');
  });

  it.each([
    ['another level', '### Task', '## Task'],
    ['no space', '### Task', '###Task'],
    ['bold and capitals', '### Task', '### **TASK'],
    ['an emoji', '### Task 3', '### ✅ Task 3'],
    ['a leading zero', 'Task 2', 'Task 02'],
    ['non-breaking spaces', ' ', '\u00a0'],
    ['other markers', '- ', '* '],
    ['numbered items', '- ', '1. '],
    ['needs in words', 'Needs: 1, 2', '- **Needs:** Task 1 and #02 (the base).'],
    ['an example in a fence', '- [ ] walls', '- [ ] walls\n```\n### Task 9: no\nNeeds: 9\n```'],
  ])('reads the same with %s', (_, from, to) => {
    const text = PLAN.replaceAll(from, to);
    expect(orderOf(text)).toEqual(orderOf(PLAN));
    expect(parse(text).verify).toMatch(/^npm\stest$/);
  });

  it('passes over a task with no boxes, and says so', () => {
    const text = '### Task 1\n- [ ] a\n### Task 2\nDone last week.\n### Task 3\n- [ ] c';
    expect(orderOf(text)).toEqual(['1<', '3<1']);
    expect(parse(text).warnings).toEqual([expect.stringContaining('plan.md:3: task 2 is neither open nor done')]);
  });

  it('keeps both of two tasks with one number', () =>
    expect(orderOf(PLAN.replace('Task 3', 'Task 2'))).toEqual(['2<', '2~2<2', '4<2', '5<']));

  it('names an open box that is under no task', () =>
    expect(parse(PLAN).warnings).toEqual([expect.stringMatching(/plan.md:27: passed over.*"not a task"/)]));

  it.each([
    ['a comment', '- `true`\n<!--\n- `evil`\n-->'],
    ['a comment on its line', '- `true` <!-- and `evil` -->'],
    ['a box with words', '- `true`\n- [ ] evil the fence'],
    ['a task under another heading', '- `true`\n### Later\n- [ ] Run `evil`'],
    ['a block of another language', '- `true`\n```js\nevil()\n```'],
  ])('runs nothing from %s', (_, commands) =>
    expect(parse(`### Task 1\n- [ ] a\n## Validation Commands\n${commands}`).verify).toBe('true'),
  );

  it('waits for the parts of a task that it needs', () => {
    const text = '## Task 1\n### Task 1.1\n- [ ] a\n### Task 1.2\nNeeds: none\n- [ ] b\n## Task 2\nNeeds: 1\n- [ ] c';
    expect(orderOf(text)).toEqual(['1.1<', '1.2<', '2<1.1,1.2']);
  });

  it.each(
    [
      ['<!-- - [ ] a -->', 'plan.md has no tasks'],
      [PLAN.replace('1, 2', '1-2'), 'plan.md:18: task 4 needs "1-2"'],
    ].map(([text, message]) => [message, text]),
  )('is refused: %s', (message, text) => expect(() => parse(text)).toThrow(message));

  it.each([
    ['- true\n- `true` (quick)', 0],
    ['- false\n- false || true', 1],
    ['- true # fine\n- false', 1],
    ['`false`\n`true`', 1],
    ['```sh\n# first\n$ cd /\ntest "$PWD" = \\\n/\n```', 0],
    ['```\ntrue # fine\nfalse\n```', 1],
  ])('has a verify command from %j that exits %i', (commands, code) => {
    const { verify } = parse(`## Validation Commands\n${commands}\n### Task 1\n- [ ] a`);
    expect(spawnSync('/bin/sh', ['-c', verify]).status).toBe(code);
  });

  it('has one task ticked, and nothing else changed', () => {
    const crlf = (text) => text.replaceAll('\n', '\r\n');
    expect(tickTask(crlf(PLAN), '2')).toBe(crlf(PLAN.replace('[ ] mix', '[x] mix').replace('[ ] wait', '[x] wait')));
    expect(tickTask(PLAN, '9')).toBe(PLAN);
  });

  it('is refused or read whatever it holds, and ticking a task removes that task alone', () => {
    const body = fc.constantFrom(
      '- [ ] a',
      '- [x] a',
      '```',
      '## Other',
      'Needs: 1',
      'Needs: none',
      '\0',
      '',
      '## Validation Commands',
    );
    const sections = fc.array(fc.array(fc.oneof(body, fc.string()), { maxLength: 4 }), { maxLength: 4 });
    let read = 0;
    const property = fc.property(sections, (sections) => {
      const text = sections.map((lines, n) => `### Task ${n + 1}\n- [ ] x\n${lines.join('\n')}\n`).join('');
      const idsIn = (plan) => parse(plan).tasks.map(({ id }) => id);
      let ids: string[];
      try {
        ids = idsIn(text);
      } catch (error) {
        return error instanceof HatsError;
      }
      read++;
      for (const id of ids) expect(idsIn(tickTask(text, id))).toEqual(ids.filter((other) => other !== id));
      return true;
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
    expect(read).toBeGreaterThan(100);
  });
});
