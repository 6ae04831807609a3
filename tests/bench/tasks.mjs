import fs from 'node:fs';
import { hats, interleaved, LIMIT_REACHED, loopOf, ms, project, range, report, runFile, timed } from './rig.mjs';

export function tasks() {
  const files = {
    'headings.md': range(1000)
      .map((n) => `### Task ${n + 1}: Build part ${n}\n\n- [ ] Write it\n- [ ] Test it\n\n`)
      .join(''),
    'kiro.md': range(1000)
      .map((n) => `- [ ] ${n + 1}. Build part ${n}\n  - [ ] ${n + 1}.1 Write it\n`)
      .join(''),
    'prd.json': JSON.stringify({ userStories: range(1000).map((n) => ({ id: n, title: `Part ${n}` })) }, null, 2),
    'tasks.yaml': `tasks:\n${range(1000)
      .map((n) => `  - title: Part ${n}\n`)
      .join('')}`,
  };
  const app = project(files);
  const times = interleaved(
    5,
    Object.keys(files).map((file) => () => timed(app, hats('tasks', file))),
  );
  report('seconds to read 1,000 tasks, in the slowest format', Math.max(...times) / 1000, '', { most: 1 });
}

export function notes() {
  const words = (n) =>
    range(40)
      .map((at) => `word${(n * 31 + at * at * 17) % 9000}`)
      .join(' ');
  const all = range(5000).map((n) => [
    `.agent/memory/${n}.md`,
    `---\ntags: [t${n % 50}]\n---\n\nGo round ${words(n)}\n`,
  ]);
  const presets = [false, true].flatMap((memory) =>
    [1, 51].map((steps) => [
      `${memory}-${steps}.yml`,
      JSON.stringify({ ...JSON.parse(loopOf(steps)), core: { memory } }),
    ]),
  );
  const app = project(Object.fromEntries([...presets, ...all]));
  const [one, many, oneWith, manyWith] = interleaved(
    7,
    presets.map(
      ([file]) =>
        () =>
          timed(app, hats('run', '-c', file), LIMIT_REACHED),
    ),
  );
  if (!fs.readFileSync(runFile(app, 'steps/51/prompt.md'), 'utf8').includes('- Go round word'))
    throw new Error('No note reached the prompt.');
  report('ms that 5,000 notes add to the first step', oneWith - one, `${ms(oneWith)} against ${ms(one)}`, {
    most: 300,
  });
  report('and to each later one', (manyWith - oneWith - (many - one)) / 50, '', { most: 30 });
}
