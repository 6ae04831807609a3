import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { until } from '../support/project.js';

const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

export const urlOf = ({ seen }) => until(() => seen.stdout.match(/^http:\S+(?=\n)/)?.[0]);

/** Opens a dashboard. The test fails if the page throws, breaks its policy or asks another server. */
export async function openPage(app, url, options = {}) {
  if (!existsSync(CHROMIUM)) throw new Error(`There is no ${CHROMIUM}. Install Chromium, or set CHROMIUM to its path.`);
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    env: { HOME: app.outside, PATH: '/usr/bin:/bin' },
  });
  const page = await browser.newPage(options);
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (sent) => new URL(sent.url()).origin !== new URL(url).origin && faults.push(sent.url()));
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

export const panel = (page, name) => page.getByRole('region', { name, exact: true });
export const sees = (place, text) => place.getByText(text).filter({ visible: true }).first().waitFor();

/** Forwards another port to a dashboard, as `ssh -L` does, over a wire that can be cut. */
export async function tunnelTo(url) {
  const { hostname, port } = new URL(url);
  const sockets = [];
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(port), hostname);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, hostname), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  return { url: url.replace(`:${port}/`, `:${server.address().port}/`), cut, fix: () => (isCut = false) };
}
