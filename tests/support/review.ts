// A repository on a branch, with scripted reviewers.
import { project, SCRIPTED_AGENT } from './project.js';
import { PROMISE, tag } from './words.js';

export const finding = (severity, file, line, text = 'It is wrong.') =>
  `<finding severity="${severity}" file="${file}" line="${line}">${text}</finding>`;

/** About 50 bytes a line, and each line is found by `${word}_${number} `. */
export const source = (word, lines) =>
  Array.from({ length: lines }, (_, n) => `const ${word}_${n + 1} = 'one more line of the source';\n`).join('');

export function onBranch({ result = 'Approve.', replies = {}, files = {}, ...rest } = {}) {
  const app = project({
    git: true,
    files: { 'cart.js': 'one\ntwo\nthree\n', ...files },
    replies: {
      analyzer: [tag('analysis.complete', 'analysis #N')],
      summarizer: [`${tag('review.complete', result)}\n${PROMISE}`],
      ...replies,
    },
    ...rest,
  });
  app.git('checkout', '-qb', 'topic');
  return {
    ...app,
    commit(changes = {}) {
      for (const [path, content] of Object.entries(changes)) app.write(path, content);
      app.git('add', '-A');
      app.git('commit', '-qm', 'Change');
    },
    review: (flags = [], code = 0, options = {}) =>
      app.hats(['run', '-c', 'builtin:code-review', ...flags, '--', SCRIPTED_AGENT], code, options),
    promptsOf: (hat) => app.calls().flatMap((call) => (call.hat === hat ? [call.prompt] : [])),
    /** The prompt that the analyzer would get. */
    shown: async (options = {}) =>
      (await app.hats(['prompt', '-c', 'builtin:code-review', 'analyzer'], 0, options)).stdout,
  };
}
