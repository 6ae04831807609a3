// A project whose queue and worker run in the test's own process. Only a job's run still gets a process of its own.
import { onTestFinished, vi } from 'vitest';
import { loadPreset } from '../../src/index.js';
import { openJobStore } from '../../src/queue/open.js';
import { JobQueue } from '../../src/queue/queue.js';
import { renderQueueReport } from '../../src/queue/report.js';
import { QueueWorker } from '../../src/queue/worker/worker.js';
import { project } from '../support/project.js';
import { IDENTITY } from '../workers/queued.js';

/** Opens the queue of `app`. Until the test ends, this process has the project's environment and no other. */
export async function openInProcess(app) {
  for (const name of Object.keys({ ...process.env, ...app.env })) vi.stubEnv(name, app.env[name]);
  onTestFinished(() => void vi.unstubAllEnvs());
  const queue = new JobQueue(await openJobStore('files'));

  function startWorker(options = {}) {
    const lines = [];
    const stopping = new AbortController();
    const worker = new QueueWorker(queue.store, options, (line) => lines.push(line));
    const done = (async () => {
      lines.push(...(await worker.listStartupWarnings()));
      await worker.work(stopping.signal);
      return { stderr: lines.join('\n') };
    })().finally(() => worker.close());
    onTestFinished(async () => {
      stopping.abort();
      await done.catch(() => {});
    });
    return { done, output: () => lines.join('\n') };
  }

  return {
    ...app,
    queue,
    startWorker,
    drain: (options = {}) => startWorker({ untilEmpty: true, ...options }).done,
    jobs: () => queue.list(),
    states: async () => (await queue.list()).map(({ state }) => state),
    report: async () => renderQueueReport(await queue.list(), 0),
    /** Returns the warnings. */
    async addJob(task, { presetFile = 'hats.yml', cwd = app.dir, ...options } = {}) {
      const warnings = [];
      await queue.add({ preset: loadPreset(presetFile, { cwd }), cwd, task, ...options }, (text) =>
        warnings.push(text),
      );
      return warnings.join('\n');
    },
  };
}

export const queuedInProcess = (options = {}) =>
  openInProcess(project({ git: true, ...options, files: { '../.gitconfig': IDENTITY, ...options.files } }));
