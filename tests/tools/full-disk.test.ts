// A real disk that fills: a small tmpfs, in a mount namespace.

import { quote } from 'shlex';
import { expect, it } from 'vitest';
import { named } from '../support/identity.js';
import { doing, HATS, project } from '../support/project.js';
import { hat, tag } from '../support/words.js';

/** Runs `script` in a copy of the project that lies on 8 MB; `fill 9K` uses up all but that. */
function onSmallDisk(app, script) {
  app.install('hats', `exec node ${quote(HATS)} "$@"`);
  app.install('fill', 'cd "$OUTSIDE/disk"; cat /dev/zero > filler 2>/dev/null; truncate -s "-$1" filler');
  const enter = 'mkdir ../disk; mount -t tmpfs -o size=8m none ../disk; cp -a . ../disk/app; cd ../disk/app';
  return app.sh(`unshare -Urm sh -c ${quote(`${enter}; ${script}`)} 2>&1`);
}

it('a landing says that the disk is full, and lands once there is room', () => {
  const app = project({
    git: true,
    loop: { starting_event: 'go' },
    hats: { worker: hat(['go'], ['done'], { concurrency: 2 }) },
    gates: { done: { run: '[ -e "$OUTSIDE/filled" ] || { touch "$OUTSIDE/filled"; fill 300K; }' } },
    replies: { worker: [doing('yes | head -c 2000000 > large', tag('done'))] },
  });
  const said = onSmallDisk(app, 'hats run; echo "exit $?"; rm ../filler; hats resume; echo "exit $?"; wc -c large');
  expect(said).toMatch(/is full\. Free some space.*exit 1.*exit 0\n2000000 large$/s);
});

it('the queue says that the disk is full, and keeps the jobs that it had', () => {
  const script =
    'export XDG_STATE_HOME=$OUTSIDE/disk; hats queue add -p First; fill 0; hats queue add -p Second; echo "exit $?"';
  const said = onSmallDisk(
    named(project({ git: true })),
    `${script}; rm ../filler; hats queue add -p Third; hats queue list`,
  );
  expect(said).toMatch(/is full\. Free some space.*exit 1/s);
  expect(
    said
      .split('exit 1')[1]
      .match(/First|Second|Third/g)
      .join(),
  ).toMatch(/^(Third,)?(First,Third|Third,First)$/);
});
