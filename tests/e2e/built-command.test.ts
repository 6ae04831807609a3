// Most tests run the command from its source, in process. These start the bundle, which loads each command separately.
import { expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { named } from '../support/identity.js';
import { doing, project } from '../support/project.js';
import { finding, onBranch } from '../support/review.js';
import { DONE, team } from '../support/team.js';

const readOutput = async (app, ...args) => (await app.hatsProcess(args)).stdout;

it('takes a run from its start through a resume, a revision and a rewind to its removal', async () => {
  const app = named(checked({ loop: { verify: 'test -e lid' }, builder: ['touch jar', 'touch lid'] }));
  await app.hatsProcess(['run', '--commit', '--max-iterations', '1'], 2);
  await app.hatsProcess(['say', 'Use oak.']);
  await app.hatsProcess(['resume', '--max-iterations', '9']);
  expect(app.promptsOf('builder')[1]).toContain('Use oak.');
  expect(app.git('show', '--name-only', '--format=')).toBe('jar\nlid');

  expect(await readOutput(app, 'status')).toContain('complete');
  expect(await readOutput(app, 'runs')).toContain('Mend the fence.');
  expect(await readOutput(app, 'report')).toContain('Ready to review and merge');
  expect(await readOutput(app, 'diff')).toContain('diff --git a/lid b/lid');
  app.write('../run.test.yml', await readOutput(app, 'test', '--record'));
  expect(app.read('../run.test.yml')).toContain('outcome: complete');

  await app.hatsProcess(['revise', '-p', 'Add hinges']);
  expect(app.promptsOf('builder')[2]).toContain('Add hinges');
  app.write('later.txt', 'mine\n');
  await app.hatsProcess(['rewind', '0']);
  expect(app.has('later.txt')).toBe(false);
  expect(await readOutput(app, 'checkpoints')).toContain('before-rewind');
  await app.hatsProcess(['clean', '--all']);
  expect(JSON.parse(await readOutput(app, 'runs', '--json'))).toEqual([]);
});

it('lands the work of parallel steps', async () => {
  const app = team(2, [doing('echo a > a', DONE), doing('echo b > b', DONE)]);
  await app.hatsProcess(['run']);
  expect(app.git('status', '--porcelain')).toBe('?? a\n?? b');
});

it('reviews a branch with a built-in preset', async () => {
  const app = onBranch({ result: `Request changes.\n${finding('major', 'cart.js', 2)}` });
  app.commit({ 'cart.js': 'one\n2\nthree\n' });
  const { stdout } = await app.review(['--format', 'github', '--fail-on', 'major'], 3);
  expect(stdout).toMatch(/^::error file=cart.js,line=2/);
});

it('creates, checks, tests and shows a preset', async () => {
  const app = project();
  await app.hatsProcess(['new', 'fence']);
  expect(await readOutput(app, 'list')).toContain('code-review');
  await app.hatsProcess(['validate', 'fence.yml']);
  expect(await readOutput(app, 'test', 'fence.test.yml')).toContain('passed');
  expect(await readOutput(app, 'graph', '-c', 'code-review')).toContain('analyzer');
});
