import type { Diff, EventView, Excerpt, StepDetail, StepRow, Transcript } from '../api.js';
import { DiffView } from './diff.js';
import { Fold } from './fold.js';
import { Markdown } from './markdown.js';
import { Awaited, Badge, Quiet, Role, Verbatim } from './parts.js';
import type { RunModel } from './run-model.js';
import { useAnswer } from './server-data.js';
import { size } from './words.js';

interface Props {
  run: RunModel;
  row: StepRow;
  detail: StepDetail;
  /** Where the server has this step. */
  path: string;
  /** Changes when there may be more to read. */
  stamp: string;
}

function FileView({ name, path, stamp }: Pick<Props, 'path' | 'stamp'> & { name: string }) {
  const file = encodeURIComponent(name);
  const show = ({ head, skippedBytes, tail }: Excerpt) => (
    <div>
      <Verbatim text={head} />
      {skippedBytes > 0 && (
        <p class="quiet">
          {size(skippedBytes)} are left out here.{' '}
          <a href={`${path}/files/${file}`} download={name}>
            Download all of {name}
          </a>
        </p>
      )}
      {skippedBytes > 0 && <Verbatim text={tail} />}
    </div>
  );
  return <Awaited answer={useAnswer<Excerpt>(`${path}/excerpts/${file}`, stamp)} show={show} />;
}

function Events({ run, detail }: Props) {
  const list = (verb: string, preposition: string, events: EventView[]) =>
    events.map(({ topic, role, payload }) => (
      <div class="entry">
        <h3>
          {verb} <code>{topic}</code> {preposition} {role && <Role run={run} id={role} />}
        </h3>
        {payload.trim() !== '' && <Markdown text={payload} />}
      </div>
    ));
  return (
    <div>
      {list('Took', 'from', detail.took)}
      {list('Said', '(not routed)', detail.unrouted)}
      {detail.problems.map((problem) => (
        <p class="problem">{problem}</p>
      ))}
      {list('Led to', 'for', detail.published)}
    </div>
  );
}

function Reply({ detail: { final }, path, stamp }: Props) {
  const show = ({ entries, cut }: Transcript) => {
    if (entries.length === 0) return final ? <Verbatim text={final} /> : <Quiet text="The agent has said nothing." />;
    return (
      <div>
        {cut && <Quiet text="This is the end of a long reply. All of it is in `output.log`, under Files." />}
        <div class="transcript">
          <div>
            {entries.map((entry) =>
              'tool' in entry ? (
                <p class="tool">
                  <strong>{entry.tool}</strong> {entry.detail}
                </p>
              ) : (
                <pre>{entry.text.trim()}</pre>
              ),
            )}
          </div>
        </div>
      </div>
    );
  };
  return <Awaited answer={useAnswer<Transcript>(`${path}/transcript`, stamp)} show={show} />;
}

const has = ({ files }: StepDetail, wanted?: string) => files.some(({ name }) => name === wanted);

const Prompt = (props: Props) =>
  has(props.detail, 'prompt.md') ? (
    <FileView {...props} name="prompt.md" />
  ) : (
    <Quiet text="There is no prompt on disk." />
  );

function Gates(props: Props) {
  const { gates } = props.detail;
  if (gates.length === 0) return <Quiet text="This step has met no gate." />;
  return (
    <div>
      {gates.map(({ topic, byPerson, passed, report, log }) => {
        const [yes, no] = byPerson ? ['Approved', 'Rejected'] : ['Passed', 'Failed'];
        const output = log !== undefined && has(props.detail, log) && <FileView {...props} name={log} />;
        return (
          <div class="entry">
            <h3>
              {byPerson ? 'Your approval of' : 'The check on'} <code>{topic}</code>{' '}
              {passed === undefined ? (
                <Badge label="No verdict yet" tone="plain" />
              ) : (
                <Badge label={passed ? yes : no} tone={passed ? 'good' : 'bad'} />
              )}
            </h3>
            {report ? <Verbatim text={report} /> : output}
            {report && output && <Fold summary="All of its output">{output}</Fold>}
          </div>
        );
      })}
    </div>
  );
}

function Changes({ row, path }: Props) {
  const diff = useAnswer<Diff>(`${path}/diff`, row.usage === undefined);
  return <Awaited answer={diff} show={(value) => <DiffView diff={value} />} />;
}

function Files(props: Props) {
  const { files } = props.detail;
  if (files.length === 0) return <Quiet text="This step’s folder is empty or gone." />;
  return (
    <div>
      {files.map(({ name, bytes }) => (
        <Fold key={name} summary={<span class="path">{name}</span>} aside={<small>{size(bytes)}</small>}>
          <FileView {...props} name={name} />
        </Fold>
      ))}
    </div>
  );
}

export const TABS = [
  { name: 'reply', label: 'Reply', View: Reply },
  { name: 'events', label: 'Events', View: Events },
  { name: 'prompt', label: 'Prompt', View: Prompt },
  { name: 'gates', label: 'Gates', View: Gates },
  { name: 'diff', label: 'Diff', View: Changes },
  { name: 'files', label: 'Files', View: Files },
] as const;
