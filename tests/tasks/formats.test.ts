import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { planOpenTasks } from '../../src/tasks/find.js';
import { applyTaskEdits, readTasks } from '../../src/tasks/read.js';
import { markTasksDone, readTaskFile } from '../../src/tasks/task-file.js';
import { SAVED } from '../support/saved.js';
import { scratchFolder } from '../support/scratch.js';

const FOLDER = join(import.meta.dirname, '../fixtures/task-files');
const SAMPLES = fs.readdirSync(FOLDER).filter((name) => !name.includes('.expected.'));
const textOf = (name) => fs.readFileSync(join(FOLDER, name), 'utf8');
const withState = (tasks, wanted) => tasks.filter(({ state }) => state === wanted);
const outline = (tasks) => tasks.map(({ id, title, state }) => ({ id, title, state }));

/** A file on disk whose open tasks have been planned. */
function planOf(file, content) {
  const home = scratchFolder();
  const path = join(home, file);
  fs.writeFileSync(path, content);
  const read = () => readTaskFile(home, file).tasks;
  const all = planOpenTasks(read());
  return { path, all, read, mark: (...tasks) => markTasksDone(tasks, { home, file, path, all }) };
}

describe.each(SAMPLES)('%s', (name) => {
  const text = textOf(name);
  const { tasks } = readTasks(text, name);

  it('gives its tasks, in the order that its format implies', () => {
    const { open, done } = JSON.parse(textOf(name.replace(/\.\w+$/, '.expected.json')));
    const like = (titles) => titles.map((title) => expect.stringContaining(title));
    const titleOf = (id) => tasks.find((task) => task.id === id).title;
    expect(withState(tasks, 'done').map(({ title }) => title)).toEqual(like(done));
    expect(withState(tasks, 'open')).toHaveLength(open.length);
    for (const { title, needs } of open) {
      const task = withState(tasks, 'open').find((task) => task.title.includes(title));
      expect(task.needs.map(titleOf)).toEqual(expect.arrayContaining(like(needs)));
      expect(task.needs).toHaveLength(needs.length);
    }
  });

  it('is read alike however it is saved, and stays saved that way', () => {
    for (const save of Object.values(SAVED)) {
      const plan = planOf(name, save(text.trimEnd()));
      expect(outline(plan.read())).toEqual(outline(tasks));
      const [first] = plan.all;
      expect(plan.mark(first)).toEqual([]);
      const { marks } = readTasks(text.trimEnd(), name).tasks.find(({ id }) => id === first.id);
      expect(fs.readFileSync(plan.path)).toEqual(save(applyTaskEdits(text.trimEnd(), marks)));
      expect(plan.read().find(({ id }) => id === first.id).state).toBe('done');
    }
  });

  it('changes only the marks of a task that is marked, in any order', () => {
    const unmarked = (file) => file.replace(/\[[ xX~-]\]|"(?:passes|status)": ?[\w"-]+,?|\n *completed: \w+/g, '');
    const ids = withState(tasks, 'open').map(({ id }) => id);
    const property = fc.property(fc.shuffledSubarray(ids, { minLength: 1 }), (order) => {
      const plan = planOf(name, text);
      let expected = outline(tasks);
      for (const id of order) {
        plan.mark(plan.all.find((task) => task.id === id));
        expected = expected.map((task) => (task.id === id ? { ...task, state: 'done' } : task));
        expect(outline(plan.read())).toEqual(expected);
        expect(unmarked(fs.readFileSync(plan.path, 'utf8'))).toBe(unmarked(text));
      }
    });
    fc.assert(property, { seed: 17, numRuns: 12 });
  });
});

describe('a file that is edited after it was read', () => {
  it.each([
    ['a task is put first', '- [ ] New\n- [ ] Dig\n- [ ] Pour\n', '- [ ] New\n- [ ] Dig\n- [x] Pour\n'],
    ['the tasks are swapped', '- [ ] Pour\n- [ ] Dig\n', '- [x] Pour\n- [ ] Dig\n'],
    ['a remark is added', '- [ ] Dig\n- [ ] Pour (twice)\n', '- [ ] Dig\n- [x] Pour (twice)\n'],
    ['the agent has ticked it', '- [ ] Dig\n- [X] Pour\n', '- [ ] Dig\n- [X] Pour\n'],
  ])('has the right task ticked when %s', (_, now, ticked) => {
    const plan = planOf('plan.md', '- [ ] Dig\n- [ ] Pour\n');
    fs.writeFileSync(plan.path, now);
    expect(plan.mark(plan.all[1])).toEqual([]);
    expect(fs.readFileSync(plan.path, 'utf8')).toBe(ticked);
  });

  it('has no other task ticked in place of one that is gone', () => {
    const plan = planOf('plan.md', '- [ ] Dig\n- [ ] Pour\n');
    fs.writeFileSync(plan.path, '- [ ] Dig\n- [ ] Paint\n');
    expect(plan.mark(plan.all[1])).toEqual([plan.all[1]]);
    expect(withState(plan.read(), 'done')).toEqual([]);
  });

  it('tells apart two tasks with the same words', () => {
    const plan = planOf('plan.md', '- [ ] Test\n- [ ] Build\n- [ ] Test\n');
    plan.mark(plan.all[2]);
    expect(fs.readFileSync(plan.path, 'utf8')).toBe('- [ ] Test\n- [ ] Build\n- [x] Test\n');
  });
});

describe('a task file', () => {
  it('has no task in a long fence or a comment, and any language in its titles', () => {
    const text = '````md\n```\n- [ ] no\n```\n````\n<!--\n- [ ] no\n-->\n- [ ] 添加盖子\n- [ ] Крышки\n';
    expect(readTasks(text, 'a.md').tasks.map(({ title }) => title)).toEqual(['添加盖子', 'Крышки']);
  });

  it.each([
    ['a.json', '{\n"userStories": [}', 'a.json:2: this is not valid JSON'],
    ['a.json', '{"name": "x"}', 'no task file that hats knows'],
    ['a.yaml', 'tasks:\n  - title: [', 'this is not valid YAML'],
    ['a.md', '', 'a.md has no tasks'],
  ])('%s with %j is refused', (name, text, message) => expect(() => readTasks(text, name)).toThrow(message));
});

describe('a JSON file that was written by hand', () => {
  const read = (data) => readTasks(JSON.stringify(data, null, 1), 'tasks.json');
  const order = (data) => planOpenTasks(read(data).tasks).map(({ id, needs }) => [id, ...needs].join(' after '));

  it('may have a priority in quotes or capitals, and one need without a list', () => {
    const userStories = [
      { id: 'a', priority: '10' },
      { id: 'b', priority: '2' },
    ];
    expect(order({ userStories })).toEqual(['b', 'a after b']);
    expect(
      order({
        userStories: [
          { id: 'a', dependsOn: 'b' },
          { id: 'b', dependsOn: null },
        ],
      }),
    ).toEqual(['a after b', 'b']);
    expect(
      order({
        tasks: [
          { id: 1, dependencies: 2 },
          { id: 2, priority: 'High' },
        ],
      }),
    ).toEqual(['2', '1 after 2']);
  });

  it.each(['userStories', 'tasks'])('has no entry of %s passed over in silence', (key) => {
    expect(read({ [key]: [{ title: 'Dig' }, 'Pour'] }).warnings).toEqual([
      expect.stringMatching(/^tasks.json:6: .*passed over/),
    ]);
  });
});
