import { useEffect, useState } from 'hono/jsx/dom';

export interface FileLine {
  file: string;
  line: number;
}

/** What the page shows. It is all in the URL's fragment, so that links, Back and reload work. */
export interface Place {
  run?: string;
  step?: number;
  tab?: string;
  /** A line to show in the changes. */
  at?: FileLine;
}

export const linkTo = ({ run, step, tab }: Place) => `#/${[run, step, tab].filter(Boolean).join('/')}`;

function placeNow(): Place {
  const [path = '', query] = location.hash.split('?');
  const [, run, step, tab] = path.split('/');
  const asked = new URLSearchParams(query);
  const file = asked.get('file');
  const at = file ? { file, line: Number(asked.get('line')) || 1 } : undefined;
  return { run: run || undefined, step: Number(step) || undefined, tab, at };
}

/** A link to a line in the changes of the run that is shown. */
export const linkToLine = (file: string, line: number) =>
  `${linkTo({ run: placeNow().run })}?${new URLSearchParams({ file, line: String(line) })}`;

export function usePlace(): Place {
  const [place, setPlace] = useState(placeNow);
  useEffect(() => {
    const moved = () => setPlace(placeNow());
    // A link to the place that is shown changes no hash, and should still bring it into view.
    const clicked = ({ target }: Event) => (target as Element).closest('a')?.href === location.href && moved();
    addEventListener('click', clicked);
    addEventListener('hashchange', moved);
    moved();
    return () => {
      removeEventListener('click', clicked);
      removeEventListener('hashchange', moved);
    };
  }, []);
  return place;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · hats`;
  }, [title]);
}
