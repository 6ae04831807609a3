import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const SECRET = 'dummy-secret-path';

/** A server on loopback that keeps what is posted to it. */
export async function webhook(respond = (response) => response.end()) {
  const notices = [];
  const server = createServer(async (request, response) => {
    notices.push(await json(request));
    respond(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { notices, url: `http://127.0.0.1:${server.address().port}/${SECRET}` };
}
