// Hooks that fetch data from the dashboard's server and subscribe to its feeds.
import { useEffect, useRef, useState } from 'hono/jsx/dom';
import type { ProblemResponse } from '../api.js';

/** The browser retries a `lost` connection. `refused` is final: the server at this address has another token. */
export type Connection = 'open' | 'lost' | 'refused';

export type FetchResult<Value> = { value: Value; problem?: undefined } | { value?: undefined; problem: string };

export async function fetchJson<Value>(path: string, body?: object): Promise<FetchResult<Value>> {
  try {
    const response = await fetch(path, body && { method: 'POST', body: JSON.stringify(body) });
    if (response.ok) return { value: (await response.json()) as Value };
    return (await response.json()) as ProblemResponse;
  } catch {
    return { problem: 'The dashboard does not answer. Start it again with `hats web`.' };
  }
}

/**
 * Fetches `path`, and again whenever `stamp` changes, one request at a time. The old result stays until the new one
 * arrives. If `path` is undefined, nothing is fetched.
 */
export function useFetch<Value>(path: string | undefined, stamp?: unknown): FetchResult<Value> | undefined {
  const [fetched, setFetched] = useState<{ path: string; answer: FetchResult<Value> }>();
  const lastRequest = useRef<Promise<void>>(null);
  useEffect(() => {
    if (path === undefined) return undefined;
    let isCurrent = true;
    lastRequest.current = Promise.resolve(lastRequest.current).then(async () => {
      if (isCurrent) setFetched({ path, answer: await fetchJson<Value>(path) });
    });
    return () => {
      isCurrent = false;
    };
  }, [path, stamp]);
  return fetched && fetched.path === path ? fetched.answer : undefined;
}

/**
 * Folds a stream of server-sent events into a state. A browser allows six connections to one server, so a hidden tab
 * disconnects unless `keepWhileHidden` returns true, as it should while the tab's title may change. If `path` is
 * undefined, it does not connect.
 */
export function useFeed<State, Update>(
  path: string | undefined,
  fold: (state: State | undefined, update: Update) => State,
  keepWhileHidden: (state: State) => boolean = () => false,
): [State | undefined, Connection] {
  const [state, setState] = useState<State>();
  const [connection, setConnection] = useState<Connection>('open');
  useEffect(() => {
    if (path === undefined) return undefined;
    let source: EventSource | undefined;
    let latest: State | undefined;
    const connect = () => {
      const opened = new EventSource(path);
      opened.onerror = () => setConnection(opened.readyState === EventSource.CLOSED ? 'refused' : 'lost');
      opened.onmessage = ({ data }: MessageEvent<string>) => {
        latest = fold(latest, JSON.parse(data) as Update);
        setState(latest);
        setConnection('open');
        updateConnection();
      };
      return opened;
    };
    const updateConnection = () => {
      const isWanted = !document.hidden || latest === undefined || keepWhileHidden(latest);
      if (!isWanted) source?.close();
      source = isWanted ? (source ?? connect()) : undefined;
    };
    updateConnection();
    document.addEventListener('visibilitychange', updateConnection);
    return () => {
      document.removeEventListener('visibilitychange', updateConnection);
      source?.close();
    };
  }, [path]);
  return [state, connection];
}

/** Returns the current time, and renders the component again each second while `ticking`. */
export function useNow(ticking: boolean): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = ticking ? setInterval(() => setTick(Date.now()), 1000) : undefined;
    return () => clearInterval(timer);
  }, [ticking]);
  return Date.now();
}
