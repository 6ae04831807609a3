import { Redis } from 'ioredis';
import { HatsError, messageOf } from '../../../base/errors.js';

const TIMEOUT_MS = 5000;

/** Fails at once if Redis cannot be used. After that it reconnects by itself, and commands fail meanwhile. */
export async function connect(url: string): Promise<{ redis: Redis; name: string }> {
  if (!URL.canParse(url))
    throw new HatsError('The queue’s URL cannot be read. Write redis://HOST:PORT, and percent-encode a password.');
  const { protocol, host, pathname } = new URL(url);
  const name = `${protocol}//${host}${pathname}`;
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    // A command that was sent again later could act on a job that is no longer this worker's.
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: null,
    connectTimeout: TIMEOUT_MS,
    commandTimeout: 4 * TIMEOUT_MS,
    retryStrategy: (times) => Math.min(times * 200, 2000),
  });
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    await redis.connect();
    await redis.ping();
    return { redis, name };
  } catch (error) {
    redis.disconnect();
    const why = messageOf(cause ?? error);
    const fix = /WRONGPASS|NOAUTH|AUTH/.test(why)
      ? 'Check the password in its URL.'
      : 'Check that Redis is running, and its address.';
    throw new HatsError(`The queue at ${name} cannot be used (${why}). ${fix}`);
  }
}
