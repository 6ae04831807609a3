import { hat, hats, installPackages, median, ms, project, recordsOf, report, timed } from './rig.mjs';

const AGENT = `#!/bin/sh
cat >/dev/null
case $HATS_HAT in
fan) for n in 1 2 3 4; do echo "<event topic='job'>$n</event>"; done ;;
worker) test -e node_modules/999/29.js || exit 1; echo $HATS_ITERATION > done.txt; echo "<event topic='job.done'/>" ;;
*) echo LOOP_COMPLETE ;;
esac`;

export function worktrees() {
  const preset = {
    event_loop: { prompt: 'Edit.', starting_event: 'go', max_parallel: 1 },
    cli: { command: 'agent', prompt_mode: 'stdin' },
    hats: { fan: hat('go', ['job']), worker: hat('job', ['job.done'], { concurrency: 2 }) },
  };
  const app = project({ 'hats.yml': JSON.stringify(preset), '.gitignore': 'node_modules\n', '~/bin/agent': AGENT });
  installPackages(app);
  timed(app, hats('run'));
  const records = recordsOf(app);
  const timeOf = (step, type) => records.find((record) => record.step === step && record.type === type).at;
  const [first, ...later] = [2, 3, 4, 5].map((step) => timeOf(step, 'step.finished') - timeOf(step, 'step.started'));
  const what = 'seconds for a later step, with 300 MB of node_modules';
  report(what, median(later) / 1000, `the first took ${ms(first)}`, { most: 1 });
}
