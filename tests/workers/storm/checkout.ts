// The repository in which the storm takes place, with its scripted agent, and a record of every command that ran there.
import { execFile } from 'node:child_process';
import { doing } from '../../support/project.js';
import { COORDINATOR } from '../../support/words.js';
import { queued } from '../queued.js';

export const STEPS_PER_JOB = 3;
export const STEPS_PER_RUN = 4;

/**
 * Each call writes one file, which holds its own unique name. A job's agent counts the files that it finds, so a job that
 * starts over still finishes, but without its earlier files.
 */
const AGENT = `
  job=$(grep -om1 'JOB-[0-9][0-9]*' "$CALL/prompt" | head -n 1)
  file=\${job:-RUN}-call-$(basename "$CALL").txt
  sleep 0.1; echo "$file" > "$file"; sleep 0.1
  if [ -n "$job" ]; then left=$((${STEPS_PER_JOB} - $(ls "$job"-call-* | wc -l))); else left=$((${STEPS_PER_RUN} - HATS_ITERATION)); fi
  if [ "$left" -gt 0 ]; then topic=build.next; else topic=LOOP_COMPLETE; fi
  echo "<event topic=\\"$topic\\">Write $file</event>"`;

/** A gate runs after its step has finished, so the files of jobs that it lists are finished work. */
const GATE = { run: `ls | grep '^JOB-' >> "$OUTSIDE/gated"; sleep 0.2` };

export async function stormCheckout(store) {
  const app = await queued(store, {
    loop: { starting_event: 'build.start' },
    hats: {
      builder: {
        name: 'Builder',
        triggers: ['build.start', 'build.next'],
        publishes: ['build.next', 'LOOP_COMPLETE'],
        instructions: 'Write one file.',
      },
    },
    gates: { 'build.next': GATE, LOOP_COMPLETE: GATE },
    replies: { builder: [doing(AGENT)], [COORDINATOR]: [doing(AGENT)] },
    files: { '../gated': '' },
  });
  const startedAt = Date.now();
  const timeline = [];
  const commands = [];
  const note = (text) => timeline.push(`${((Date.now() - startedAt) / 1000).toFixed(2).padStart(7)}s ${text}`);

  function startHats(args, options) {
    const started = app.start(args, options);
    const command = { ...started, line: `hats ${args.join(' ')}`, code: undefined };
    commands.push(command);
    started.done.then(({ code }) => (command.code = code));
    return command;
  }

  return Object.assign(app, {
    store,
    timeline,
    commands,
    note,
    startHats,
    /** Runs hats to its end, whatever its exit code. */
    tryHats: (...args) => startHats(args).done,
    /** Runs git without blocking the test, whatever its exit code. */
    tryGit: (args, { cwd = app.dir, env = {} } = {}) =>
      new Promise((resolve) => {
        execFile('git', args, { cwd, env: { ...app.env, ...env }, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
          resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
        );
      }),
  });
}

export const linesOf = (text) => text.split('\n').filter(Boolean);
