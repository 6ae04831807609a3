// A dashboard in this process, and a client that talks to it as the page does.
import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { foldUpdate } from '../../../src/ui/web/page/run-model.js';
import { serveDashboard } from '../../../src/ui/web/server.js';
import { until } from '../../support/project.js';

export const latestRun = (app) => app.read('.agent/runs/.latest');

/** Unlike fetch, this sends any Host header and leaves the path as it is written. */
export function call(url, path, { method = 'GET', headers = {}, body = undefined } = {}) {
  const { hostname, port, pathname } = new URL(url);
  const target = { hostname, port, method, headers, agent: false, path: path.startsWith('/') ? path : pathname + path };
  return new Promise((settle, fail) => {
    const sent = request(target, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      settle({ status: response.statusCode, headers: response.headers, text });
    });
    sent.on('error', fail).end(body);
  });
}

/** The messages of a stream of server-sent events, in a list that grows. */
function listen(url) {
  const messages = [];
  let held = '';
  const sent = request(url, { agent: false }, (response) => {
    response.setEncoding('utf8').on('error', () => {});
    response.on('data', (text) => {
      const blocks = (held + text).split('\n\n');
      held = blocks.pop();
      messages.push(...blocks.map((block) => JSON.parse(block.match(/^data: (.*)$/m)[1])));
    });
  });
  sent.on('error', () => {}).end();
  onTestFinished(() => void sent.destroy());
  return messages;
}

export async function visit(app) {
  const dashboard = await serveDashboard(app.dir);
  // Closing gives each open page a second to fetch its last update, and no test needs to wait for that.
  onTestFinished(() => void dashboard.close());
  const url = dashboard.url();
  const inRun = (path) => `runs/${latestRun(app)}${path}`;
  return {
    url,
    get: async (path) => JSON.parse((await call(url, inRun(path))).text),
    post: async (body) =>
      JSON.parse((await call(url, inRun('/requests'), { method: 'POST', body: JSON.stringify(body) })).text),
    list: () => listen(`${url}runs`),
    /** Follows the latest run. `once` waits until what the page would show passes a test. */
    follow() {
      const updates = listen(url + inRun(''));
      const once = (holds = () => true) =>
        until(() => {
          const news = updates.reduce(foldUpdate, undefined);
          return news?.run && holds(news.run) && news.run;
        });
      return { updates, once };
    },
  };
}
