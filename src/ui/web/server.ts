import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { codeOf, HatsError, messageOf } from '../../base/errors.js';
import { within } from '../../base/time.js';
import { Feeds } from './feeds.js';
import { LOOPBACK, newToken } from './guard.js';
import { routes } from './routes.js';

export interface Dashboard {
  /** The list of runs, or with an id, that run's page. */
  url(run?: string): string;
  /** Tells open pages how things stand, and then stops. */
  close(): Promise<void>;
}

const CLOSE_MS = 2000;

const PORT_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'is in use',
  EACCES: 'needs privileges',
};

function cannotListen(port: number, error: unknown): HatsError {
  const problem = PORT_PROBLEMS[codeOf(error) ?? ''];
  return new HatsError(
    problem
      ? `Port ${port} ${problem}. Choose another with --port, or leave the flag out to get a free one.`
      : `The dashboard could not listen on ${LOOPBACK}: ${messageOf(error)}`,
  );
}

/** Serves the runs of the directory `home`. Port 0 is any free one. */
export async function serveDashboard(home: string, port = 0): Promise<Dashboard> {
  const [token, feeds] = [newToken(), new Feeds()];
  // With --web this process also runs the loop, whose fetch must keep Node's own Request and Response.
  const server = createServer(getRequestListener(routes(home, token, feeds).fetch, { overrideGlobalObjects: false }));
  await once(server.listen(port, LOOPBACK), 'listening').catch((error) => {
    throw cannotListen(port, error);
  });
  const root = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/${token}/`;
  return {
    url: (run) => (run === undefined ? root : `${root}#/${run}`),
    async close() {
      await within(CLOSE_MS, feeds.end());
      server.close().closeAllConnections();
    },
  };
}
