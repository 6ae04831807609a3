import { expect, it } from 'vitest';
import { addFeature, HONEST, readEvidence, shop } from '../support/shop.js';
import { PROMISE, tag } from '../support/words.js';

/** It fails wherever it can write beside the project, so it passes only inside the sandbox. */
const CHECK = `if touch "$OUTSIDE/unconfined" 2>/dev/null; then exit 1; fi
for file in tests/*.sh; do sh "$file" || exit 1; done
`;

const AGENT = `cat >/dev/null
if [ "$HATS_HAT" = builder ]; then ${addFeature()}; echo '${tag('build.done')}'
else echo '${tag('review.approved')}'; echo ${PROMISE}; fi`;

it.each([
  ['in the checkout', '.', []],
  ['in a subdirectory of a worktree', 'till', ['--worktree']],
])('the trials of a run %s take place in the sandbox', async (_, under, flags) => {
  const app = shop(undefined, {
    under,
    cli: { backend: 'custom', command: 'sh', args: ['-c', AGENT], prompt_mode: 'stdin' },
    files: { [`${under}/check.sh`]: CHECK },
  });
  await app.hats(['run', '--sandbox', '-c', `${app.dir}/hats.yml`, ...flags], 0, { cwd: under });
  const { statuses, report } = await readEvidence(app, { cwd: under });
  expect([statuses, report.notices]).toEqual([HONEST, []]);
  expect(app.has('../unconfined')).toBe(false);
});
