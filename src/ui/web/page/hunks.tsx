import { useEffect, useRef } from 'hono/jsx/dom';

export interface CodeLine {
  kind?: 'added' | 'removed' | 'hunk';
  text: string;
  /** Its number in the old file, and in the new. */
  before?: number;
  after?: number;
}

/** Adds the old and new line numbers to the lines of a unified diff. */
export function numberDiffLines(lines: string[]): CodeLine[] {
  let before = 0;
  let after = 0;
  return lines.map((text): CodeLine => {
    if (text.startsWith('+')) return { kind: 'added', text, after: after++ };
    if (text.startsWith('-')) return { kind: 'removed', text, before: before++ };
    if (text.startsWith(' ') || text === '') return { text, before: before++, after: after++ };
    // A hunk's header is `@@ -OLD_START,COUNT +NEW_START,COUNT @@`.
    const header = /^@@ -(\d+)\S* \+(\d+)/.exec(text);
    if (header) {
      before = Number(header[1]);
      after = Number(header[2]);
    }
    return { kind: 'hunk', text };
  });
}

/** `marked` is a line of the new file to bring into view. */
export function Hunks({ lines, marked }: { lines: CodeLine[]; marked?: number }) {
  const block = useRef<HTMLPreElement>(null);
  useEffect(() => {
    block.current?.querySelector('.marked')?.scrollIntoView({ block: 'center' });
  }, [marked]);
  return (
    <pre ref={block} class="hunks">
      {lines.map(({ kind = '', text, before = '', after = '' }) => (
        <span class={after === marked ? `${kind} marked` : kind} data-before={before} data-after={after}>
          <span>{`${text}\n`}</span>
        </span>
      ))}
    </pre>
  );
}
