import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import { safeJson } from './json.js';

/** Gives what is new since it was last called, and at first everything: so a reconnect needs no history. */
export type Source = () => object | undefined | Promise<object | undefined>;

/** Gives the whole of what `read` returns, each time that differs. */
export function whenChanged(read: () => object | Promise<object>): Source {
  let sent: string | undefined;
  return async () => {
    const [value, before] = [await read(), sent];
    sent = JSON.stringify(value);
    return sent === before ? undefined : value;
  };
}

const RECONNECT_MS = 1000;
/** Long enough for a page to fetch what the last update made stale, such as the final diff. */
const LINGER_MS = 1000;

/** The open streams of server-sent events. */
export class Feeds {
  readonly #ending = new AbortController();
  readonly #open = new Set<Promise<void>>();

  serve(context: Context, source: Source, everyMs: number): Response {
    return streamSSE(context, async (stream) => {
      const { signal } = this.#ending;
      const tell = async () => {
        const news = await source();
        if (news) await stream.writeSSE({ data: safeJson(news), retry: RECONNECT_MS });
      };
      const feed = (async () => {
        while (!stream.aborted && !signal.aborted) {
          await tell();
          await sleep(everyMs, undefined, { signal }).catch(() => {});
        }
        if (stream.aborted) return;
        await tell();
        await sleep(LINGER_MS);
      })();
      this.#open.add(feed);
      await feed.finally(() => this.#open.delete(feed));
    });
  }

  /** Resolves once each stream has had its last word. */
  async end(): Promise<void> {
    this.#ending.abort();
    await Promise.allSettled(this.#open);
  }
}
