import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { getErrorCode, getErrorMessage, HatsError } from '../../base/errors.js';
import { waitAtMost } from '../../base/time.js';
import { Feeds } from './feeds.js';
import { createToken, LOOPBACK } from './guard.js';
import { createRoutes } from './routes.js';

export interface Dashboard {
  /** Returns the URL of the run list, or of one run's page. */
  url(run?: string): string;
  /** Sends a final update to open pages, and then stops the server. */
  close(): Promise<void>;
}

/** How long `close` waits for open pages to receive their final update. */
const CLOSE_MS = 2000;

const PORT_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'is in use',
  EACCES: 'needs privileges',
};

function createListenError(port: number, error: unknown): HatsError {
  const problem = PORT_PROBLEMS[getErrorCode(error) ?? ''];
  return new HatsError(
    problem
      ? `Port ${port} ${problem}. Choose another with --port, or leave the flag out to get a free one.`
      : `The dashboard could not listen on ${LOOPBACK}: ${getErrorMessage(error)}`,
  );
}

/** Serves the runs of the directory `home`. Port 0 picks a free port. */
export async function serveDashboard(home: string, port = 0): Promise<Dashboard> {
  const token = createToken();
  const feeds = new Feeds();
  // With --web this process also runs the loop, whose fetch must keep Node's own Request and Response.
  const server = createServer(
    getRequestListener(createRoutes(home, token, feeds).fetch, { overrideGlobalObjects: false }),
  );
  await once(server.listen(port, LOOPBACK), 'listening').catch((error) => {
    throw createListenError(port, error);
  });
  const root = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/${token}/`;
  return {
    url: (run) => (run === undefined ? root : `${root}#/${run}`),
    async close() {
      await waitAtMost(CLOSE_MS, feeds.end());
      server.close().closeAllConnections();
    },
  };
}
