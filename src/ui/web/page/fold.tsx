import type { Child } from 'hono/jsx';
import { useState } from 'hono/jsx/dom';

interface Props {
  summary: Child;
  aside?: Child;
  unfolded?: boolean;
  children: Child;
}

/** A disclosure whose content is neither fetched nor drawn until it is opened. */
export function Fold({ summary, aside, unfolded = false, children }: Props) {
  const [isOpen, setOpen] = useState(unfolded);
  return (
    <div class="fold">
      <button type="button" aria-expanded={String(isOpen)} onClick={() => setOpen(!isOpen)}>
        <span class="summary">{summary}</span>
        {aside}
      </button>
      {isOpen && children}
    </div>
  );
}
