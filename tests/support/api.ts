import { onTestFinished } from 'vitest';
import { startMock } from '../fixtures/mock-model.mjs';
import { project } from './project.js';
import { PROMISE, tag } from './words.js';

export const MODELS = {
  'anthropic/claude-sonnet-4-5': '/v1',
  'openai/gpt-5': '/v1',
  'google/gemini-2.5-pro': '/v1beta',
  'compatible/local': '/v1',
};
export const tool = (name, input, more = {}) => ({ tool: { name, input }, ...more });
export const END = { text: PROMISE };

/** A project whose agent is the one inside hats, on a scripted model server. The user's defaults point it there. */
export async function served(
  script,
  { model = 'anthropic/claude-sonnet-4-5', cli = {}, loop = {}, files = {}, ...rest } = {},
) {
  const requests = [];
  const { url, close } = await startMock(script, { onRequest: ({ body }) => requests.push(JSON.stringify(body)) });
  onTestFinished(close);
  const api = { backend: 'api', model, base_url: url + MODELS[model] };
  const app = project({
    git: true,
    loop: { max_iterations: 1, ...loop },
    cli: { ...api, ...cli },
    files: {
      'a.txt': 'jam\njam\nOLD\n',
      '../.config/hats/config.yml': JSON.stringify({ cli: api }),
      '../.gitconfig': '[user]\nname = test\nemail = test@example.com\n',
      ...files,
    },
    ...rest,
  });
  Object.assign(app.env, { ANTHROPIC_API_KEY: 'dummy', OPENAI_API_KEY: 'dummy', GEMINI_API_KEY: 'dummy' });
  const finished = () => app.records().filter(({ type }) => type === 'step.finished');
  return Object.assign(app, { requests, finished });
}

/** Replies that take `feature`, and then `code-review`, to their ends. */
export const FEATURE = [
  tool('grep', { pattern: 'OLD' }),
  { text: tag('plan.ready', 'Replace it.') },
  tool('edit', { path: 'a.txt', old: 'OLD', new: 'NEW' }),
  { text: tag('build.done', 'Replace the old') },
  { text: `${tag('review.approved', 'Good.')}\n${PROMISE}` },
];
export const REVIEW = [
  tool('read', { path: 'a.txt' }),
  { text: tag('analysis.complete', 'Nothing.') },
  { text: `${tag('review.complete', 'Approve.')}\n${PROMISE}` },
];
