import { project } from './project.js';
import { hat, tag } from './words.js';

export const LINES = Array.from({ length: 12 }, (_, n) => `line ${n}\n`).join('');
export const DONE = tag('job.done', '#N');

/** A repository in which one hat hands out `jobs` jobs, and `worker` is what those who take them do, in order. */
export const team = (jobs, worker, { files = {}, loop = {}, ...more } = {}) =>
  project({
    git: true,
    files: { 'fence.txt': LINES, ...files },
    loop: { starting_event: 'go', ...loop },
    hats: { fan: hat('go', ['job']), worker: hat('job', ['job.done'], { concurrency: 2 }) },
    replies: { fan: [Array.from({ length: jobs }, (_, n) => tag('job', `JOB-${n}`)).join('')], worker },
    ...more,
  });
