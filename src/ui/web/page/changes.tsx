import { useEffect, useState } from 'hono/jsx/dom';
import type { Diff, SourceLines } from '../api.js';
import { DiffView } from './diff.js';
import { Hunks, numbered } from './hunks.js';
import { Awaited, Panel } from './parts.js';
import type { FileLine, Place } from './place.js';
import { nameOf, type RunModel } from './run-model.js';
import { type Answer, useAnswer } from './server-data.js';

const WHOLE_RUN = 0;

/** A line that no hunk has: a review's findings are mostly on code that the run itself did not change. */
function OtherLines({ id, at: { file, line } }: { id: string; at: FileLine }) {
  const answer = useAnswer<SourceLines>(`runs/${id}/lines?${new URLSearchParams({ file, line: String(line) })}`);
  const show = ({ first, lines }: SourceLines) => (
    <Hunks lines={lines.map((text, at) => ({ text: ` ${text}`, after: first + at }))} marked={line} />
  );
  return (
    <div class="other-lines">
      <p class="quiet">
        <span class="path">{`${file}:${line}`}</span> is not among the lines changed here.
      </p>
      <Awaited answer={answer} show={show} />
    </div>
  );
}

function WholeRun({ id, diff, at }: { id: string; diff?: Answer<Diff>; at?: FileLine }) {
  const file = diff?.value?.files.find(({ path }) => path === at?.file);
  const isInHunk = numbered(file?.lines ?? []).some(({ after }) => after === at?.line);
  return (
    <div>
      {at && diff && !isInHunk && <OtherLines key={`${at.file}:${at.line}`} id={id} at={at} />}
      <Awaited key="diff" answer={diff} show={(value) => <DiffView diff={value} at={isInHunk ? at : undefined} />} />
    </div>
  );
}

function OneStep({ id, step }: { id: string; step: number }) {
  return (
    <Awaited answer={useAnswer<Diff>(`runs/${id}/steps/${step}/diff`)} show={(value) => <DiffView diff={value} />} />
  );
}

export function Changes({ run, diff, place: { at } }: { run: RunModel; diff?: Answer<Diff>; place: Place }) {
  const { id, state } = run.status;
  const [step, setStep] = useState(WHOLE_RUN);
  useEffect(() => {
    if (!at) return;
    setStep(WHOLE_RUN);
    // Where the line cannot be shown, the reason must be in view.
    const marked = document.querySelector('.marked');
    (marked ?? document.querySelector('[aria-label="Changes"]'))?.scrollIntoView({
      block: marked ? 'center' : 'start',
    });
  }, [at]);

  const reach = diff?.value?.toPresent
    ? 'up to the files as they are now'
    : state !== 'ended' && 'up to the last finished step';
  const aside = (
    <span class="choice">
      {step === WHOLE_RUN && diff?.value && <small>{reach}</small>}
      <select
        aria-label="Whose changes"
        value={String(step)}
        onChange={({ target }: Event) => setStep(Number((target as HTMLSelectElement).value))}
      >
        <option value={String(WHOLE_RUN)}>The whole run</option>
        {run.rows
          .filter(({ changed }) => changed)
          .map((row) => (
            <option value={String(row.step)}>{`Step ${row.iteration}: ${row.job ?? nameOf(run, row.hat)}`}</option>
          ))}
      </select>
    </span>
  );
  return (
    <Panel title="Changes" aside={aside}>
      {step === WHOLE_RUN ? <WholeRun id={id} diff={diff} at={at} /> : <OneStep key={step} id={id} step={step} />}
    </Panel>
  );
}
