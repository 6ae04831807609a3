// A repository with real node:test files, a scripted builder behind a gate, and a reviewer who is shown its changes.
import { dirname, join } from 'node:path';
import { quote } from 'shlex';
import { doing, project } from './project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from './words.js';

/** A name that starts with `!` fails, and one that starts with `-` is skipped. */
export const tests = (...names) =>
  `import test from 'node:test';\n${names
    .map(
      (name) =>
        `test${name[0] === '-' ? '.skip' : ''}('${name.replace(/^[!-]/, '')}', () => { ${name[0] === '!' ? 'throw 1' : ''} });\n`,
    )
    .join('')}`;

/** A check that stands in for `node --test` where a test is not about Node's runner. */
export const SCRIPTED_TESTS = quote(join(import.meta.dirname, 'scripted-tests.sh'));

export const writes = (files) =>
  Object.entries(files)
    .map(([path, text]) => `printf %s ${quote(text)} > ${path}`)
    .join('\n');

/** `builder` lists the shell commands of each of its steps. */
export function checked({ builder = [''], loop = {}, gate = {}, replies = {}, ...rest } = {}) {
  const app = project({
    git: true,
    loop: { starting_event: 'build.task', verify: 'node --test', baseline: true, ...loop },
    gates: { 'build.done': { run: '{{ verify }}', max_attempts: builder.length, ...gate } },
    hats: buildAndReview(
      {},
      { permissions: 'read-only', publishes: ['review.rejected', PROMISE], instructions: '{{ changes }}' },
    ),
    replies: {
      builder: builder.map((commands) => doing(commands, tag('build.done', 'All tests pass #N'))),
      reviewer: [`Approved.\n${PROMISE}`],
      [COORDINATOR]: [tag('loop.cancel', 'I give up.')],
      ...replies,
    },
    ...rest,
  });
  Object.assign(app.env, { PATH: `${app.env.PATH}:${dirname(process.execPath)}`, npm_config_update_notifier: 'false' });
  return {
    ...app,
    promptsOf: (hat) => app.calls().flatMap((call) => (call.hat === hat ? [call.prompt] : [])),
    notices: () => app.records().flatMap(({ type, text }) => (type === 'notice' ? [text] : [])),
  };
}
