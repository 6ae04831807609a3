import { useEffect, useState } from 'hono/jsx/dom';

/** What the page shows. It is all in the URL's fragment, so that links, Back and reload work. */
export interface Place {
  run?: string;
  step?: number;
  tab?: string;
}

export const linkTo = ({ run, step, tab }: Place) => `#/${[run, step, tab].filter(Boolean).join('/')}`;

function placeNow(): Place {
  const [, run, step, tab] = location.hash.split('/');
  return { run: run || undefined, step: Number(step) || undefined, tab };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(placeNow);
  useEffect(() => {
    const moved = () => setPlace(placeNow());
    addEventListener('hashchange', moved);
    moved();
    return () => removeEventListener('hashchange', moved);
  }, []);
  return place;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · hats`;
  }, [title]);
}
