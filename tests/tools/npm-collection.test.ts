import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { findExecutable } from '../../src/process/which.js';
import { withCollection } from '../support/collection.js';

it('adds a collection from a registry, through the real npm, and runs none of its scripts', async () => {
  const app = withCollection();
  app.sh('cd ..; mv team package; tar czf team.tgz package');
  const server = createServer(({ url, headers }, response) => {
    const version = {
      ...JSON.parse(app.read('../package/package.json')),
      dist: { tarball: `http://${headers.host}/t.tgz` },
    };
    const about = { name: 'team', 'dist-tags': { latest: '1.0.0' }, versions: { '1.0.0': version } };
    response.end(url.endsWith('.tgz') ? readFileSync(`${app.outside}/team.tgz`) : JSON.stringify(about));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  symlinkSync(findExecutable('npm', '/', process.env), `${app.outside}/bin/npm`);
  app.write('../.npmrc', `registry=http://127.0.0.1:${server.address().port}\nupdate-notifier=false\n`);

  await app.hats(['add', 'team@1']);
  expect([app.read('.agent/presets/team/linter.md'), app.has('../ran')]).toEqual(['FIRST WORDS', false]);
});
