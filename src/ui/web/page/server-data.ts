import { useEffect, useRef, useState } from 'hono/jsx/dom';
import type { Refusal } from '../api.js';

/** `refused` is final: the server at this address has another token. */
export type Connection = 'open' | 'lost' | 'refused';

export type Answer<Value> = { value: Value; problem?: undefined } | { value?: undefined; problem: string };

export async function ask<Value>(path: string, body?: object): Promise<Answer<Value>> {
  try {
    const response = await fetch(path, body && { method: 'POST', body: JSON.stringify(body) });
    if (response.ok) return { value: (await response.json()) as Value };
    return (await response.json()) as Refusal;
  } catch {
    return { problem: 'The dashboard does not answer. Start it again with `hats web`.' };
  }
}

/**
 * Asks again whenever `stamp` changes, one request at a time. The old answer stays until the new one has come. Without a
 * path, it asks nothing.
 */
export function useAnswer<Value>(path: string | undefined, stamp?: unknown): Answer<Value> | undefined {
  const [got, setGot] = useState<{ path: string; answer: Answer<Value> }>();
  const turn = useRef<Promise<void>>(null);
  useEffect(() => {
    if (path === undefined) return undefined;
    let wanted = true;
    turn.current = Promise.resolve(turn.current).then(async () => {
      if (wanted) setGot({ path, answer: await ask<Value>(path) });
    });
    return () => {
      wanted = false;
    };
  }, [path, stamp]);
  return got && got.path === path ? got.answer : undefined;
}

/**
 * Folds a stream of server-sent events. A browser allows six connections to one server, so a hidden tab gives its own
 * up, unless `matters` says that there may be news for its title. Without a path, it asks nothing.
 */
export function useFeed<State, News>(
  path: string | undefined,
  fold: (state: State | undefined, news: News) => State,
  matters: (state: State) => boolean = () => false,
): [State | undefined, Connection] {
  const [state, setState] = useState<State>();
  const [link, setLink] = useState<Connection>('open');
  useEffect(() => {
    if (path === undefined) return undefined;
    let source: EventSource | undefined;
    let latest: State | undefined;
    const connect = () => {
      const opened = new EventSource(path);
      opened.onerror = () => setLink(opened.readyState === EventSource.CLOSED ? 'refused' : 'lost');
      opened.onmessage = ({ data }: MessageEvent<string>) => {
        latest = fold(latest, JSON.parse(data) as News);
        setState(latest);
        setLink('open');
        review();
      };
      return opened;
    };
    const review = () => {
      const isWanted = !document.hidden || latest === undefined || matters(latest);
      if (!isWanted) source?.close();
      source = isWanted ? (source ?? connect()) : undefined;
    };
    review();
    document.addEventListener('visibilitychange', review);
    return () => {
      document.removeEventListener('visibilitychange', review);
      source?.close();
    };
  }, [path]);
  return [state, link];
}

/** The time, each second while `ticking`. */
export function useNow(ticking: boolean): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = ticking ? setInterval(() => setTick(Date.now()), 1000) : undefined;
    return () => clearInterval(timer);
  }, [ticking]);
  return Date.now();
}
