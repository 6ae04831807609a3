import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { project, runCommandsInProcess } from '../../support/project.js';
import { call, latestRun, visit } from './visitor.js';

runCommandsInProcess();

describe('the dashboard’s door', () => {
  it('serves its page under a strict policy, with a token that is new each time', async () => {
    const app = project();
    const [{ url }, other] = [await visit(app), await visit(app)];
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
    expect(new URL(other.url).pathname).not.toBe(new URL(url).pathname);
    const { status, headers } = await call(url, '');
    expect(status).toBe(200);
    expect(headers['content-security-policy']).toContain("default-src 'none'");
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|http/);
    expect((await call(url, new URL(url).pathname.slice(0, -1))).headers.location).toBe(new URL(url).pathname);
  });

  it('refuses a missing or wrong token, and does not give the right one away', async () => {
    const { url } = await visit(project());
    const token = new URL(url).pathname.slice(1, -1);
    for (const path of ['/', '/page.js', '/runs', `/${'0'.repeat(32)}/`, `/${token.slice(1)}/`, '/%E0%A4%A/']) {
      const answer = await call(url, path);
      expect(answer.status, path).toBe(403);
      expect(JSON.stringify(answer)).not.toContain(token);
    }
  });

  it('refuses a foreign Host or Origin, though the token is right', async () => {
    const { url } = await visit(project());
    const { port, origin } = new URL(url);
    const statusWith = async (headers) => (await call(url, '', { headers })).status;
    for (const host of ['other.example', `other.example:${port}`, `localhost.other.example:${port}`])
      expect(await statusWith({ host }), host).toBe(403);
    for (const foreign of ['http://other.example', 'null', '', 'http://127.0.0.1:1'])
      expect(await statusWith({ origin: foreign }), foreign).toBe(403);
    expect(await statusWith({ origin })).toBe(200);
    expect(await statusWith({ host: 'localhost:8080', origin: 'http://localhost:8080' })).toBe(200);
  });

  it('reads only the plain files that a step’s own folder lists', async () => {
    const app = project({ files: { 'private.txt': 'NOT FOR THE PAGE' } });
    await app.hats(['run']);
    fs.symlinkSync(`${app.dir}/private.txt`, app.runFile('steps/1/link.log'));
    const { url } = await visit(app);
    const [run, up] = [`runs/${latestRun(app)}`, '..%2F'.repeat(5)];
    expect((await call(url, `${run}/steps/1/files/prompt.md`)).text).toContain('Mend the fence.');
    for (const path of [
      `${run}/steps/1/files/${up}private.txt`,
      `${run}/steps/1/excerpts/${up}private.txt`,
      `${run}/steps/1/files/link.log`,
      `${run}/steps/${up}/files/private.txt`,
      `runs/..%2Fruns%2F${latestRun(app)}/steps/1`,
      `${up}private.txt`,
    ]) {
      const { status, text } = await call(url, path);
      expect([400, 404], path).toContain(status);
      expect(text).not.toContain('NOT FOR THE PAGE');
    }
  });
});
