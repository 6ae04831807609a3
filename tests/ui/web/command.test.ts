import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, until } from '../../support/project.js';
import { COORDINATOR, PROMISE } from '../../support/words.js';
import { call, latestRun } from './visitor.js';

const urlOn = (seen, stream) => until(() => seen[stream].match(/^http:\S+(?=\n)/m)?.[0]);
const held = () => project({ replies: { [COORDINATOR]: [doing(holdUntil('go'), `Fixed.\n${PROMISE}`)] } });

describe('hats web', () => {
  it('prints one URL, names a port in use, and ends well on Ctrl-C', async () => {
    const app = project();
    const web = app.start(['web']);
    const url = await urlOn(web.seen, 'stdout');
    const { port } = new URL(url);
    expect((await call(url, '')).status).toBe(200);
    expect((await app.hats(['web', '--port', port], 1)).stderr).toContain(`Port ${port} is in use`);
    web.child.kill('SIGINT');
    expect(await web.done).toMatchObject({ code: 0, stdout: `${url}\n` });
  });

  it.each(['70000', 'http', ''])('refuses the port "%s"', async (port) => {
    expect((await project().hats(['web', '--port', port], 1)).stderr).toContain('from 0 to 65535');
  });
});

describe('--web', () => {
  it('prints the URL of the run’s page before the result, and ends with the run', async () => {
    const app = held();
    const run = app.start(['run', '--web']);
    const url = await urlOn(run.seen, 'stdout');
    expect((await call(url, '')).status).toBe(200);
    app.release('go');
    expect(await run.done).toMatchObject({ code: 0, stdout: `${url}\nFixed.\n` });
    expect(new URL(url).hash).toBe(`#/${latestRun(app)}`);
  });

  it('leaves stdout to the journal under --json', async () => {
    const app = project();
    const { stdout, stderr } = await app.hats(['run', '--web', '--json']);
    expect(
      stdout
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual(app.records());
    expect(stderr).toMatch(/^http:\/\/127/m);
  });

  it('prints no URL and does not linger where nothing starts', async () => {
    const app = project();
    expect((await app.hats(['resume', '--web'], 1)).stdout).toBe('');
    expect((await app.hats(['run', '--web', '--dry-run'], 1)).stderr).toContain('cannot be used with');
  });
});
