import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { startMock } from '../fixtures/mock-model.mjs';
import { project } from '../support/project.js';
import { writeFile } from '../support/scratch.js';
import { CLIS } from './clis.js';
import { AGENTS_BIN } from './install.js';

/** A git repository whose agent is the real CLI `name`. Only the model is scripted. */
export function realProject(name, { cli = {}, loop = {}, ...rest } = {}) {
  const { settings, env, home } = CLIS[name];
  const app = project({
    git: true,
    cli: cli.backend ? cli : { backend: name, ...settings, ...cli },
    loop: { max_consecutive_failures: 1, ...loop },
    ...rest,
  });
  app.env.PATH += `:${AGENTS_BIN}`;
  writeFile(join(app.outside, '.gitconfig'), '[user]\nname = test\nemail = test@example.com\n');

  return {
    ...app,
    at: (path) => join(app.dir, path),
    /** Starts the model server. Returns the bodies of the requests that it gets, as they come. */
    async serve(replies, beforeReply = (_body) => {}) {
      const requests = [];
      const onRequest = ({ body }) => {
        requests.push(JSON.stringify(body));
        beforeReply(requests.at(-1));
      };
      const { url, close } = await startMock(replies, { onRequest });
      onTestFinished(close);
      // As a proxy the server forwards nothing, so whatever else a CLI would fetch ends there.
      Object.assign(app.env, env(url), { HTTP_PROXY: url, HTTPS_PROXY: url, NO_PROXY: '127.0.0.1' });
      for (const [path, content] of Object.entries(home?.(url) ?? {})) writeFile(join(app.outside, path), content);
      return requests;
    },
  };
}
