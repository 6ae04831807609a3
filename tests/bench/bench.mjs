// `npm run bench [NAME...]`: the figures of docs/performance.md. It exits 1 if a target is missed.

import fs from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { api } from './api.mjs';
import { masking, results } from './checks.mjs';
import { evidence } from './evidence.mjs';
import { queue } from './queue.mjs';
import { review } from './review.mjs';
import {
  hat,
  hats,
  interleaved,
  LIMIT_REACHED,
  loopOf,
  median,
  ms,
  project,
  ROOT,
  range,
  recordsOf,
  report,
  runFile,
  timed,
  withPeak,
} from './rig.mjs';
import { sandbox } from './sandbox.mjs';
import { besidePeers, roundabout, step } from './step.mjs';
import { notes, tasks } from './tasks.mjs';
import { worktrees } from './worktrees.mjs';

function runOf(steps) {
  const app = project({ 'hats.yml': loopOf(steps) });
  timed(app, hats('run', '-q'), LIMIT_REACHED);
  return app;
}

const BENCHMARKS = {
  step,
  peers: besidePeers,

  growth() {
    const [short, long] = [runOf(1000), runOf(10_000)];
    const starts = recordsOf(long).filter(({ type }) => type === 'step.started');
    // The journal counts whole milliseconds, so this is the median of ten spans of ten steps.
    const costAround = (step) =>
      median(range(10).map((n) => (starts[step - 41 + n * 10].at - starts[step - 51 + n * 10].at) / 10));
    const promptAt = (step) => fs.statSync(runFile(long, `steps/${step}/prompt.md`)).size;
    report(
      'step 2,000 against step 100',
      costAround(2000) / costAround(100),
      `${ms(costAround(2000))} against ${ms(costAround(100))}`,
      { most: 1.2 },
    );
    report('its prompt likewise', promptAt(2000) / promptAt(100), `${promptAt(2000)} bytes against ${promptAt(100)}`, {
      most: 1.2,
    });
    const [few, many] = interleaved(
      5,
      [short, long].map((app) => () => timed(app, hats('status'))),
    );
    report('status on 10,000 steps against 1,000', many / few, `${ms(many)} against ${ms(few)}`, { most: 10 });
  },

  longRun() {
    const { took, peak } = withPeak(roundabout(50), ['run', '--max-iterations', '2000'], LIMIT_REACHED);
    report('peak MB over 2,000 editing steps', peak, `in ${ms(took)}`, { most: 130 });
  },

  validate() {
    const chainOf = (count) =>
      JSON.stringify(
        {
          event_loop: { starting_event: 't0' },
          hats: Object.fromEntries(range(count).map((n) => [`h${n}`, hat(`t${n}`, [`t${n + 1}`])])),
        },
        null,
        2,
      );
    const app = project({ '100.yml': chainOf(100), '1000.yml': chainOf(1000) });
    const commands = [
      [process.execPath, '-e', '0'],
      ...[join(ROOT, 'presets/code-review.yml'), '100.yml', '1000.yml'].map((file) => hats('validate', file)),
    ];
    const [node, review, few, many] = interleaved(
      21,
      commands.map((command) => () => timed(app, command)),
    );
    report('validate code-review.yml, against node -e 0', review / node, `${ms(review)} against ${ms(node)}`, {
      most: 2.5,
    });
    report('validate 1,000 hats against 100', many / few, `${ms(many)} against ${ms(few)}`, { most: 10 });
  },

  memory() {
    const record = (text) => JSON.stringify({ type: 'assistant', message: { content: [{ type: 'text', text }] } });
    const [line, last] = [
      'Some eighty characters of what an agent says while it works, and works, and works.',
      '<event topic="enough">read</event>',
    ];
    const floods = {
      'lines of text': [`yes '${line}'`, last],
      'one line of text': [`yes '${line}' | tr -d '\\n'`, last],
      'lines of JSON': [`yes '${record(line)}'`, record(last)],
      'one line of JSON': [`printf '{"text":"'; yes '${line}' | tr -d '\\n'`, record(last)],
    };
    for (const [shape, [flood, ending]] of Object.entries(floods)) {
      const app = project({
        'hats.yml': loopOf(
          1,
          shape.includes('JSON') ? { backend: 'claude' } : { command: 'claude', prompt_mode: 'stdin' },
        ),
      });
      fs.writeFileSync(
        join(app.home, 'bin/claude'),
        `#!/bin/sh\n{ ${flood}; } | head -c 300000000\necho\necho '${ending}'\n`,
      );
      const { took, peak } = withPeak(app, ['run'], LIMIT_REACHED);
      if (!recordsOf(app).some(({ topic }) => topic === 'enough'))
        throw new Error(`The last event was lost in ${shape}.`);
      report(`peak MB while an agent prints 300 MB as ${shape}`, peak, `in ${ms(took)}`, { most: 130 });
      fs.rmSync(app.cwd, { recursive: true });
    }
  },

  review,
  masking,
  results,
  worktrees,
  evidence,
  tasks,
  notes,
  queue,
  api,
  sandbox,

  parallel() {
    const agent = `#!/bin/sh
cat >/dev/null
case $HATS_HAT in
fan) for n in $(seq 16); do echo "<event topic='job'>$n</event>"; done ;;
worker) sleep 2; echo edited >> src/$HATS_ITERATION/0.txt; echo "<event topic='job.done'>$HATS_ITERATION</event>" ;;
*) echo LOOP_COMPLETE ;;
esac`;
    const files = Object.fromEntries(
      range(1000).map((n) => [`src/${n % 50}/${Math.floor(n / 50)}.txt`, `file ${n}\n`.repeat(100)]),
    );
    const sixteenSteps = (concurrency) => () => {
      const preset = {
        event_loop: { prompt: 'Edit.', starting_event: 'go', max_parallel: concurrency },
        cli: { command: 'agent', prompt_mode: 'stdin' },
        hats: { fan: hat('go', ['job']), worker: hat('job', ['job.done'], { concurrency }) },
      };
      const app = project({ ...files, 'hats.yml': JSON.stringify(preset), '~/bin/agent': agent });
      const took = timed(app, hats('run'));
      const edited = range(50).filter((n) =>
        fs.readFileSync(join(app.cwd, `src/${n}/0.txt`), 'utf8').endsWith('edited\n'),
      );
      if (edited.length !== 16) throw new Error(`${edited.length} edits landed, not 16.`);
      return took;
    };
    const [serial, together] = [sixteenSteps(1)(), ...interleaved(3, [sixteenSteps(8)])];
    report(
      '16 editing steps, 8 at once: times as fast as in turn',
      serial / together,
      `${ms(together)} against ${ms(serial)}`,
      { least: 5.5 },
    );
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(1);
}
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}. Every agent here is scripted.\n`);
for (const name of names) await BENCHMARKS[name]();
