import { useState } from 'hono/jsx/dom';
import { formatCount } from '../../../base/text.js';
import type { ChangedFile, Diff } from '../api.js';
import { Fold } from './fold.js';
import { Hunks, numberDiffLines } from './hunks.js';
import { MutedText } from './parts.js';
import type { FileLine } from './place.js';

const INITIAL_FILE_COUNT = 12;
/** The files of a longer diff start out folded. */
const MAX_EXPANDED_LINES = 600;

export const LineCounts = ({ added, removed }: { added: number; removed: number }) => (
  <span class="counts">
    <span class="good">+{added.toLocaleString('en-US')}</span>{' '}
    <span class="bad">−{removed.toLocaleString('en-US')}</span>
  </span>
);

function FileChanges({ file: { lines, cut }, marked }: { file: ChangedFile; marked?: number }) {
  return (
    <div>
      <Hunks lines={numberDiffLines(lines)} marked={marked} />
      {cut && <MutedText text="The rest is too long to show here. `hats diff` prints all of a run’s changes." />}
      {!cut && lines.length === 0 && <MutedText text="There are no lines to show." />}
    </div>
  );
}

export function DiffView({ diff, at }: { diff: Diff; at?: FileLine }) {
  const [fileLimit, setFileLimit] = useState(INITIAL_FILE_COUNT);
  const { totals } = diff;
  const sourceFiles = diff.files.filter(({ lockFile }) => !lockFile);
  const files = [...sourceFiles, ...diff.files.filter(({ lockFile }) => lockFile)];
  const shownCount = Math.max(fileLimit, files.findIndex(({ path }) => path === at?.file) + 1);
  if (totals.files === 0) return <MutedText text="No file has changed." />;
  const isShort = sourceFiles.reduce((sum, { lines }) => sum + lines.length, 0) <= MAX_EXPANDED_LINES;
  const unlisted = totals.files - files.length;
  return (
    <div>
      {files.slice(0, shownCount).map((file, index) => (
        <Fold
          // A file that became a symlink is listed twice, so the key says whether this is the repeat. The key also
          // changes when a link points into the file, which mounts it again and so unfolds it.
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
      {files.length > shownCount ? (
        <p class="quiet">
          <button type="button" class="small" onClick={() => setFileLimit(Number.POSITIVE_INFINITY)}>
            Show {formatCount(files.length - shownCount, 'more file')}
          </button>
        </p>
      ) : (
        unlisted > 0 && <MutedText text={`And ${formatCount(unlisted, 'more file')}: see \`hats diff --stat\`.`} />
      )}
    </div>
  );
}
