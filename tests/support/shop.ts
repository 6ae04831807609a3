// A tiny project for tests of evidence. Its source, tests and test runner are shell scripts, so a trial costs little.
import fs from 'node:fs';
import { join } from 'node:path';
import { doing, project } from './project.js';
import { hat, PROMISE, tag } from './words.js';

/** The runner prints TAP. It logs the folder of each run, and in a trial it first runs the script `in-trial`, if any. */
const RUNNER = `echo "$PWD" >> "$OUTSIDE/test-runs"
case $PWD in */steps/evidence*) [ ! -e "$OUTSIDE/in-trial" ] || . "$OUTSIDE/in-trial" ;; esac
echo 'TAP version 13'; count=0; status=0
for file in tests/*.sh; do
  count=$((count + 1))
  if (. "./$file"); then echo "ok $count - $file"; else echo "not ok $count - $file"; status=1; fi
done
echo "1..$count"; exit $status
`;

/** Shell that adds a source file and a test that needs it. */
export const addFeature = (name = 'tax') => `echo 7 > src/${name}; echo 'grep -qs 7 src/${name}' > tests/${name}.sh`;

export const builds = (commands) => doing(commands, tag('build.done', '#N'));
export const APPROVAL = `${tag('review.approved')}\n${PROMISE}`;
export const CHECK = { run: '{{ verify }}' };
export const REVIEWER = hat(['build.done'], ['review.approved', 'review.rejected', PROMISE], {
  permissions: 'read-only',
  instructions: 'Review this. {{ changes }}',
});

/** With these options, the coordinator ends the run, and the trials take place only then. */
export const WITHOUT_REVIEWER = { loop: { required_events: [] }, hats: { builder: hat('build.task', ['build.done']) } };

/** The statuses of an honest feature that a reviewer approved. */
export const HONEST = {
  verdict: 'ready',
  check: 'passed',
  'clean-checkout': 'passed',
  'change-tested': 'passed',
  'old-tests': 'skipped',
  'failing-test': 'skipped',
  review: 'passed',
};

/** The options of `project` for a builder that runs `work`, and a reviewer that approves. The code is in `under`. */
export function shopOptions(work = addFeature(), { under = '.', files = {}, loop = {}, replies = {}, ...more } = {}) {
  return {
    git: true,
    files: {
      '../.gitconfig': '[user]\nname = test\nemail = test@example.com\n[protocol "file"]\nallow = always\n',
      '.gitignore': 'node_modules\n',
      [`${under}/check.sh`]: RUNNER,
      [`${under}/src/price`]: '5\n',
      [`${under}/tests/price.sh`]: 'grep -qs 5 src/price\n',
      ...files,
    },
    loop: {
      starting_event: 'build.task',
      required_events: ['review.approved'],
      baseline: true,
      verify: 'sh check.sh',
      checkpoint_interval: 0,
      ...loop,
    },
    hats: { builder: hat(['build.task', 'review.rejected'], ['build.done']), reviewer: REVIEWER },
    gates: { 'build.done': CHECK, [PROMISE]: CHECK },
    replies: { builder: [builds(work)], reviewer: [APPROVAL], ...replies },
    ...more,
  };
}

export const shop = (work = undefined, options = undefined) => project(shopOptions(work, options));

/** Reads a run's report. `statuses` has the verdict and each kind's status, and `texts` has each kind's text. */
export async function readEvidence(app, { cwd = '.', args = [] } = {}) {
  const report = JSON.parse((await app.hats(['report', '--json', ...args], 0, { cwd })).stdout);
  const byKind = (field) => Object.fromEntries(report.evidence.map((item) => [item.kind, item[field]]));
  return { report, statuses: { verdict: report.verdict, ...byKind('status') }, texts: byKind('text') };
}

/** Lists the folder of each run of the tests. */
export const listTestRuns = (app) => app.read('../test-runs').trimEnd().split('\n');

/** Lists the folders that hold the worktrees of any run. */
export function listWorktreeFolders(app) {
  const folder = join(app.outside, '.local/state/hats/worktrees');
  return fs.readdirSync(folder).filter((name) => name !== '.gitignore');
}
