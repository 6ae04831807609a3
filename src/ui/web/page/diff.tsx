import { useState } from 'hono/jsx/dom';
import { count } from '../../../base/text.js';
import type { ChangedFile, Diff } from '../api.js';
import { Fold } from './fold.js';
import { Quiet } from './parts.js';

const FILES_AT_FIRST = 12;
const MOST_LINES_UNFOLDED = 600;
const KINDS: Record<string, string> = { '+': 'added', '-': 'removed', '@': 'hunk' };

export const LineCounts = ({ added, removed }: { added: number; removed: number }) => (
  <span class="counts">
    <span class="good">+{added.toLocaleString('en-US')}</span>{' '}
    <span class="bad">−{removed.toLocaleString('en-US')}</span>
  </span>
);

function Hunks({ file: { lines, cut } }: { file: ChangedFile }) {
  return (
    <div>
      <pre class="hunks">
        {lines.map((line) => (
          <span class={KINDS[line.charAt(0)]}>{`${line}\n`}</span>
        ))}
      </pre>
      {cut && <Quiet text="The rest is too long to show here. `hats diff` prints all of a run’s changes." />}
      {!cut && lines.length === 0 && <Quiet text="There are no lines to show." />}
    </div>
  );
}

export function DiffView({ diff: { files, totals }, unfolded }: { diff: Diff; unfolded?: boolean }) {
  const [most, setMost] = useState(FILES_AT_FIRST);
  if (totals.files === 0) return <Quiet text="No file has changed." />;
  const isShort = files.reduce((sum, { lines }) => sum + lines.length, 0) <= MOST_LINES_UNFOLDED;
  const unlisted = totals.files - files.length;
  return (
    <div>
      {files.slice(0, most).map((file, at) => (
        <Fold
          // A file that became a link is listed twice.
          key={`${file.path} ${files[at - 1]?.path === file.path}`}
          unfolded={unfolded && isShort}
          summary={
            <span class="path">
              {file.path} <small>{file.remark}</small>
            </span>
          }
          aside={<LineCounts {...file} />}
        >
          <Hunks file={file} />
        </Fold>
      ))}
      {files.length > most ? (
        <p class="quiet">
          <button type="button" class="small" onClick={() => setMost(Number.POSITIVE_INFINITY)}>
            Show {count(files.length - most, 'more file')}
          </button>
        </p>
      ) : (
        unlisted > 0 && <Quiet text={`And ${count(unlisted, 'more file')}: see \`hats diff --stat\`.`} />
      )}
    </div>
  );
}
