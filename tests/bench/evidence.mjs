import { execFileSync, spawnSync } from 'node:child_process';
import { editedProject, hat, hats, installPackages, interleaved, ms, report, timed } from './rig.mjs';

const AGENT = `#!/bin/sh
cat >/dev/null
case $HATS_HAT in
builder) echo new > src/value.js; echo 'grep -q new src/value.js' > tests/value.sh; echo "<event topic='built'/>" ;;
*) echo LOOP_COMPLETE ;;
esac`;

/** The tests take no time, so the whole difference between the two runs is what hats adds. */
export function evidence() {
  const preset = {
    event_loop: {
      prompt: 'Edit.',
      starting_event: 'go',
      verify: 'test -e node_modules/999/29.js && sh tests/value.sh',
      baseline: true,
    },
    cli: { command: 'agent', prompt_mode: 'stdin' },
    hats: { builder: hat('go', ['built']) },
    gates: { built: { run: '{{ verify }}' } },
  };
  const app = editedProject(20_000, {
    'hats.yml': JSON.stringify(preset),
    '.gitignore': 'node_modules\n',
    'src/value.js': 'old\n',
    'tests/value.sh': 'test -s src/value.js\n',
    '~/bin/agent': AGENT,
  });
  installPackages(app);

  const measure = (flags, expectedStatus) => () => {
    // Git reads every file that is as young as its index, until that is written again.
    spawnSync('sh', ['-c', 'git checkout -q .; sleep 1; git status; sync'], app);
    const took = timed(app, hats('run', ...flags));
    const [node, ...args] = hats('report', '--json');
    const { evidence } = JSON.parse(execFileSync(node, args, app));
    const changeTested = evidence.find(({ kind }) => kind === 'change-tested');
    if (changeTested.status !== expectedStatus) throw new Error(`Unexpected evidence: ${JSON.stringify(evidence)}`);
    return took;
  };
  const [without, withEvidence] = interleaved(5, [measure(['--no-evidence'], 'skipped'), measure([], 'passed')]);
  report(
    'seconds that evidence adds, with 20,000 files and 300 MB',
    (withEvidence - without) / 1000,
    `${ms(withEvidence)} against ${ms(without)}`,
    { most: 3 },
  );
}
