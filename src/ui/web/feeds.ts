// Streams updates to the page as server-sent events, by polling a source.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import { toSafeJson } from './json.js';

/** Returns what is new since the last call. The first call returns everything, so a reconnect needs no history. */
export type FeedSource = () => object | undefined | Promise<object | undefined>;

/** Creates a source that returns the whole result of `read` whenever that result changes. */
export function createChangeSource(read: () => object | Promise<object>): FeedSource {
  let lastSent: string | undefined;
  return async () => {
    const value = await read();
    const previous = lastSent;
    lastSent = JSON.stringify(value);
    return lastSent === previous ? undefined : value;
  };
}

const RECONNECT_MS = 1000;
/** Long enough for a page to fetch what the last update made stale, such as the final diff. */
const LINGER_MS = 1000;

/** The open streams of server-sent events. */
export class Feeds {
  readonly #shutdown = new AbortController();
  readonly #open = new Set<Promise<void>>();

  serve(context: Context, source: FeedSource, intervalMs: number): Response {
    return streamSSE(context, async (stream) => {
      const { signal } = this.#shutdown;
      const sendUpdate = async () => {
        const update = await source();
        if (update) await stream.writeSSE({ data: toSafeJson(update), retry: RECONNECT_MS });
      };
      const feed = (async () => {
        while (!stream.aborted && !signal.aborted) {
          await sendUpdate();
          await sleep(intervalMs, undefined, { signal }).catch(() => {});
        }
        if (stream.aborted) return;
        // The page is still connected, so it is the server that is shutting down.
        await sendUpdate();
        await sleep(LINGER_MS);
      })();
      this.#open.add(feed);
      await feed.finally(() => this.#open.delete(feed));
    });
  }

  /** Resolves once every stream has sent its final update. */
  async end(): Promise<void> {
    this.#shutdown.abort();
    await Promise.allSettled(this.#open);
  }
}
