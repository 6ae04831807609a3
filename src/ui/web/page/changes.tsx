// The "Changes" panel, which shows the diff of the whole run or of one step.
import { useEffect, useState } from 'hono/jsx/dom';
import type { Diff, SourceLines } from '../api.js';
import { DiffView } from './diff.js';
import { Hunks, numberDiffLines } from './hunks.js';
import { Fetched, Panel } from './parts.js';
import type { FileLine, PageLocation } from './place.js';
import { getRoleName, type RunModel } from './run-model.js';
import { type FetchResult, useFetch } from './server-data.js';

/** Steps are numbered from 1, so 0 can stand for all of them. */
const WHOLE_RUN = 0;

/** Shows a line that is not in the diff. A review's findings are mostly about code that the run did not change. */
function UnchangedLines({ id, at: { file, line } }: { id: string; at: FileLine }) {
  const answer = useFetch<SourceLines>(`runs/${id}/lines?${new URLSearchParams({ file, line: String(line) })}`);
  // In a diff, a leading space marks an unchanged line.
  const show = ({ first, lines }: SourceLines) => (
    <Hunks lines={lines.map((text, index) => ({ text: ` ${text}`, after: first + index }))} marked={line} />
  );
  return (
    <div class="other-lines">
      <p class="quiet">
        <span class="path">{`${file}:${line}`}</span> is not among the lines changed here.
      </p>
      <Fetched answer={answer} show={show} />
    </div>
  );
}

function RunDiff({ id, diff, at }: { id: string; diff?: FetchResult<Diff>; at?: FileLine }) {
  const file = diff?.value?.files.find(({ path }) => path === at?.file);
  const isInHunk = numberDiffLines(file?.lines ?? []).some(({ after }) => after === at?.line);
  return (
    <div>
      {at && diff && !isInHunk && <UnchangedLines key={`${at.file}:${at.line}`} id={id} at={at} />}
      <Fetched key="diff" answer={diff} show={(value) => <DiffView diff={value} at={isInHunk ? at : undefined} />} />
    </div>
  );
}

function StepDiff({ id, step }: { id: string; step: number }) {
  return (
    <Fetched answer={useFetch<Diff>(`runs/${id}/steps/${step}/diff`)} show={(value) => <DiffView diff={value} />} />
  );
}

function describeDiffExtent(diff: Diff | undefined, hasEnded: boolean): string | undefined {
  if (diff?.toPresent) return 'up to the files as they are now';
  return hasEnded ? undefined : 'up to the last finished step';
}

export function Changes({
  run,
  diff,
  place: { at },
}: {
  run: RunModel;
  diff?: FetchResult<Diff>;
  place: PageLocation;
}) {
  const { id, state } = run.status;
  const [step, setStep] = useState(WHOLE_RUN);
  useEffect(() => {
    if (!at) return;
    setStep(WHOLE_RUN);
    // If the line cannot be shown, scroll to the panel, which says why.
    const marked = document.querySelector('.marked');
    (marked ?? document.querySelector('[aria-label="Changes"]'))?.scrollIntoView({
      block: marked ? 'center' : 'start',
    });
  }, [at]);

  const extent = describeDiffExtent(diff?.value, state === 'ended');
  const aside = (
    <span class="choice">
      {step === WHOLE_RUN && diff?.value && <small>{extent}</small>}
      <select
        aria-label="Whose changes"
        value={String(step)}
        onChange={({ target }: Event) => setStep(Number((target as HTMLSelectElement).value))}
      >
        <option value={String(WHOLE_RUN)}>The whole run</option>
        {run.rows
          .filter(({ changed }) => changed)
          .map((row) => (
            <option value={String(row.step)}>{`Step ${row.iteration}: ${row.job ?? getRoleName(run, row.hat)}`}</option>
          ))}
      </select>
    </span>
  );
  return (
    <Panel title="Changes" aside={aside}>
      {step === WHOLE_RUN ? <RunDiff id={id} diff={diff} at={at} /> : <StepDiff key={step} id={id} step={step} />}
    </Panel>
  );
}
