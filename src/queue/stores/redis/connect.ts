import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { HatsError, messageOf } from '../../../base/errors.js';

const TIMEOUT_MS = 5000;
const LOADING_POLL_MS = 200;
const FIXES: [RegExp, string][] = [
  [/WRONGPASS|AUTH/, 'Check the password in its URL.'],
  [/DB index|not an integer|SELECT/, 'What follows the port must be the number of a database that it has.'],
];

/** A Redis that has just started refuses commands until it has read its data. */
async function waitUntilLoaded(redis: Redis): Promise<void> {
  for (;;) {
    try {
      return void (await redis.ping());
    } catch (error) {
      if (!messageOf(error).startsWith('LOADING')) throw error;
      await sleep(LOADING_POLL_MS);
    }
  }
}

/** Fails at once if Redis cannot be used. After that it reconnects by itself, and commands fail meanwhile. */
export async function connect(url: string): Promise<{ redis: Redis; name: string }> {
  if (!URL.canParse(url) || /%(?![0-9a-f]{2})/i.test(url))
    throw new HatsError('The queue’s URL cannot be read. Write redis://HOST:PORT, and percent-encode a password.');
  const { protocol, host, pathname } = new URL(url);
  const name = `${protocol}//${host}${pathname}`;
  const redis = new Redis(url, {
    lazyConnect: true,
    // That check needs INFO, which an ACL may forbid.
    enableReadyCheck: false,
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
    await waitUntilLoaded(redis);
    // Left to itself, ioredis goes on in database 0 where it cannot have the one that was named.
    if (redis.options.db !== 0) await redis.select(String(redis.options.db));
    return { redis, name };
  } catch (error) {
    redis.disconnect();
    const why = messageOf(cause ?? error);
    const [, fix = 'Check that Redis is running, and its address.'] = FIXES.find(([sign]) => sign.test(why)) ?? [];
    throw new HatsError(`The queue at ${name} cannot be used (${why}). ${fix}`);
  }
}
