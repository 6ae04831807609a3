import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { getErrorMessage, HatsError } from '../../../base/errors.js';

const TIMEOUT_MS = 5000;
const LOADING_POLL_MS = 200;
/** A `%` that does not begin an escape. `URL` accepts it, but it cannot be decoded. */
const STRAY_PERCENT = /%(?![0-9a-f]{2})/i;
/** What to tell the user, by the error that Redis gave. */
const ADVICE: [RegExp, string][] = [
  [/WRONGPASS|AUTH/, 'Check the password in its URL.'],
  [/DB index|not an integer|SELECT/, 'What follows the port must be the number of a database that it has.'],
];

/** A Redis that has just started refuses commands until it has read its data. */
async function waitUntilLoaded(redis: Redis): Promise<void> {
  for (;;) {
    try {
      await redis.ping();
      return;
    } catch (error) {
      if (!getErrorMessage(error).startsWith('LOADING')) throw error;
      await sleep(LOADING_POLL_MS);
    }
  }
}

/**
 * Rejects at once if Redis cannot be used. Later the client reconnects by itself, and commands fail in the meantime.
 * `name` is the URL without its password.
 */
export async function connectToRedis(url: string): Promise<{ redis: Redis; name: string }> {
  if (!URL.canParse(url) || STRAY_PERCENT.test(url))
    throw new HatsError('The queue’s URL cannot be read. Write redis://HOST:PORT, and percent-encode a password.');
  const { protocol, host, pathname } = new URL(url);
  const name = `${protocol}//${host}${pathname}`;
  const redis = new Redis(url, {
    lazyConnect: true,
    // The ready check needs INFO, which an ACL may forbid.
    enableReadyCheck: false,
    enableOfflineQueue: false,
    // A command that was sent again later could act on a job that is no longer this worker's.
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: null,
    connectTimeout: TIMEOUT_MS,
    commandTimeout: 4 * TIMEOUT_MS,
    retryStrategy: (times) => Math.min(times * 200, 2000),
  });
  // `connect` rejects only with "Connection is closed". The first error event has the cause.
  let firstError: unknown;
  redis.on('error', (error) => {
    firstError ??= error;
  });
  try {
    await redis.connect();
    await waitUntilLoaded(redis);
    // ioredis silently stays in database 0 if it cannot select the one in the URL. Selecting it again raises the error.
    if (redis.options.db !== 0) await redis.select(String(redis.options.db));
    return { redis, name };
  } catch (error) {
    redis.disconnect();
    const cause = getErrorMessage(firstError ?? error);
    const advice =
      ADVICE.find(([pattern]) => pattern.test(cause))?.[1] ?? 'Check that Redis is running, and its address.';
    throw new HatsError(`The queue at ${name} cannot be used (${cause}). ${advice}`);
  }
}
