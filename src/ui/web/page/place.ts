import { useEffect, useState } from 'hono/jsx/dom';

export interface FileLine {
  file: string;
  line: number;
}

/** What the page shows. It is stored in the URL's fragment, so that links, Back and reload work. */
export interface PageLocation {
  run?: string;
  step?: number;
  tab?: string;
  /** A line to show in the changes. */
  at?: FileLine;
}

export const buildLink = ({ run, step, tab }: PageLocation) => `#/${[run, step, tab].filter(Boolean).join('/')}`;

function readLocation(): PageLocation {
  const [path = '', query] = location.hash.split('?');
  const [, run, step, tab] = path.split('/');
  const parameters = new URLSearchParams(query);
  const file = parameters.get('file');
  const at = file ? { file, line: Number(parameters.get('line')) || 1 } : undefined;
  return { run: run || undefined, step: Number(step) || undefined, tab, at };
}

/** A link to a line in the changes of the run that is shown. */
export const buildLineLink = (file: string, line: number) =>
  `${buildLink({ run: readLocation().run })}?${new URLSearchParams({ file, line: String(line) })}`;

export function usePageLocation(): PageLocation {
  const [place, setPlace] = useState(readLocation);
  useEffect(() => {
    const updatePlace = () => setPlace(readLocation());
    // A link to the current location fires no `hashchange`, but should still scroll its target into view.
    const onClick = ({ target }: Event) => {
      if ((target as Element).closest('a')?.href === location.href) updatePlace();
    };
    addEventListener('click', onClick);
    addEventListener('hashchange', updatePlace);
    updatePlace();
    return () => {
      removeEventListener('click', onClick);
      removeEventListener('hashchange', updatePlace);
    };
  }, []);
  return place;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · hats`;
  }, [title]);
}
