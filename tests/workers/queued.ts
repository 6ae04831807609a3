import { project } from '../support/project.js';
import { startRedis } from './redis.js';

export const IDENTITY = '[user]\nname = test\nemail = test@example.com\n';

/** A project with a remote, whose queue is on `store`. */
export async function queued(store, options) {
  const app = project({ git: true, ...options, files: { '../.gitconfig': IDENTITY, ...options.files } });
  app.sh('git clone -q --bare . ../origin.git; git remote add origin "$OUTSIDE/origin.git"; git fetch -q');
  if (store === 'Redis') app.env.HATS_QUEUE = (await startRedis()).url;
  const worker = (...flags) => ['worker', '--lease', '5s', '--allow', `${app.outside}/*`, ...flags];
  const jobs = async () => JSON.parse((await app.hats(['queue', 'list', '--json'])).stdout);
  return Object.assign(app, {
    worker,
    jobs,
    states: async () => (await jobs()).map(({ state }) => state),
    add: (task, ...flags) => app.hats(['queue', 'add', '-p', task, ...flags]),
    drain: (...flags) => app.hats(worker('--until-empty', ...flags)),
    /** Where finished work is. */
    gitThere: (...args) => app.git('-C', store === 'Redis' ? '../origin.git' : '.', ...args),
    /** From now on, commands run as on a machine that has nothing but the queue and the remote. */
    move() {
      if (store === 'Redis') app.env.XDG_STATE_HOME = app.sh('mktemp -d');
    },
  });
}
