// The real `glab`, with a scripted agent and a fake GitLab. Debian 12 has no glab, so this runs only where one is on PATH.
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { findExecutable } from '../../src/process/which.js';
import { checked } from '../support/checked.js';
import { named } from '../support/identity.js';

const GLAB = findExecutable('glab', '/', process.env);

it.skipIf(!GLAB)('opens a draft on GitLab, and a resume makes the same one ready', async () => {
  const requests = [];
  const project = {
    id: 1,
    http_url_to_repo: 'http://gitlab.localhost/o/r.git',
    permissions: { project_access: { access_level: 40 } },
    path_with_namespace: 'o/r',
    default_branch: 'main',
    merge_requests_access_level: 'enabled',
    merge_requests_enabled: true,
    namespace: { path: 'o' },
  };
  const server = createServer(async (request, response) => {
    const [path, body] = [
      new URL(request.url, 'http://gitlab.localhost').pathname,
      JSON.parse((await text(request)) || '{}'),
    ];
    const isList = path.endsWith('/merge_requests');
    if (isList && request.method === 'POST')
      requests.push({
        id: 8,
        iid: 8,
        state: 'opened',
        source_project_id: 1,
        target_project_id: 1,
        web_url: 'http://gitlab.localhost/o/r/-/merge_requests/8',
      });
    if (request.method !== 'GET')
      Object.assign(requests[0], body, { labels: [], draft: /^Draft/.test(body.title ?? requests[0].title) });
    const answer =
      isList && request.method === 'GET' ? requests : path.includes('/merge_requests') ? requests[0] : project;
    response.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  const app = named(checked({ builder: ['touch a'], loop: { verify: 'true' } }));
  const address = `127.0.0.1:${server.address().port}`;
  symlinkSync(GLAB, `${app.outside}/bin/glab`);
  app.install('ssh', 'for last; do :; done; cd "$OUTSIDE" && exec sh -c "$last"');
  Object.assign(app.env, { GIT_SSH_VARIANT: 'simple', GLAB_SEND_TELEMETRY: 'false', HTTPS_PROXY: `http://${address}` });
  app.write(
    '../.config/glab-cli/config.yml',
    `host: gitlab.localhost\nhosts:\n  gitlab.localhost: { token: dummy, api_protocol: http, api_host: "${address}" }\n`,
    0o600,
  );
  app.sh('git clone -q --bare . ../o/r.git; git remote add origin git@gitlab.localhost:o/r.git');

  await app.hats(['run', '--pr', '--max-iterations', '1'], 2);
  expect(requests).toMatchObject([
    { draft: true, target_branch: 'main', description: expect.stringMatching(/^# Unfinished/) },
  ]);
  expect((await app.hats(['resume', '--max-iterations', '2'])).stderr).toContain('/merge_requests/8');
  expect(requests).toMatchObject([{ draft: false, description: expect.stringMatching(/^# Ready/) }]);
});
