import { useState } from 'hono/jsx/dom';
import { count } from '../../../base/text.js';
import type { ChangedFile, Diff } from '../api.js';
import { Fold } from './fold.js';
import { Hunks, numbered } from './hunks.js';
import { Quiet } from './parts.js';
import type { FileLine } from './place.js';

const FILES_AT_FIRST = 12;
const MOST_LINES_UNFOLDED = 600;

export const LineCounts = ({ added, removed }: { added: number; removed: number }) => (
  <span class="counts">
    <span class="good">+{added.toLocaleString('en-US')}</span>{' '}
    <span class="bad">−{removed.toLocaleString('en-US')}</span>
  </span>
);

function FileChanges({ file: { lines, cut }, marked }: { file: ChangedFile; marked?: number }) {
  return (
    <div>
      <Hunks lines={numbered(lines)} marked={marked} />
      {cut && <Quiet text="The rest is too long to show here. `hats diff` prints all of a run’s changes." />}
      {!cut && lines.length === 0 && <Quiet text="There are no lines to show." />}
    </div>
  );
}

export function DiffView({ diff, at }: { diff: Diff; at?: FileLine }) {
  const [wanted, setMost] = useState(FILES_AT_FIRST);
  const { totals } = diff;
  const written = diff.files.filter(({ lockFile }) => !lockFile);
  const files = [...written, ...diff.files.filter(({ lockFile }) => lockFile)];
  const most = Math.max(wanted, files.findIndex(({ path }) => path === at?.file) + 1);
  if (totals.files === 0) return <Quiet text="No file has changed." />;
  const isShort = written.reduce((sum, { lines }) => sum + lines.length, 0) <= MOST_LINES_UNFOLDED;
  const unlisted = totals.files - files.length;
  return (
    <div>
      {files.slice(0, most).map((file, index) => (
        <Fold
          // A file that became a link is listed twice. One that a finding points at is drawn afresh, open.
          key={`${file.path} ${files[index - 1]?.path === file.path} ${file.path === at?.file && at.line}`}
          unfolded={(isShort && !file.lockFile) || file.path === at?.file}
          summary={
            <span class="path">
              {file.path} <small>{[file.remark, file.lockFile && 'lock file'].filter(Boolean).join(', ')}</small>
            </span>
          }
          aside={<LineCounts {...file} />}
        >
          <FileChanges file={file} marked={file.path === at?.file ? at.line : undefined} />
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
