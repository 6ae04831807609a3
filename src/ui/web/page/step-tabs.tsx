// The tabs of an expanded step.
import type { Diff, EventView, FileExcerpt, StepDetail, StepRow, Transcript } from '../api.js';
import { DiffView } from './diff.js';
import { Fold } from './fold.js';
import { Markdown } from './markdown.js';
import { Badge, Fetched, MutedText, Role, Verbatim } from './parts.js';
import type { RunModel } from './run-model.js';
import { useFetch } from './server-data.js';
import { formatSize } from './words.js';

interface Props {
  run: RunModel;
  row: StepRow;
  detail: StepDetail;
  /** The server's path for this step. */
  path: string;
  /** A value that changes whenever there may be more to fetch. */
  stamp: string;
}

function FileView({ name, path, stamp }: Pick<Props, 'path' | 'stamp'> & { name: string }) {
  const file = encodeURIComponent(name);
  const show = ({ head, skippedBytes, tail }: FileExcerpt) => (
    <div>
      <Verbatim text={head} />
      {skippedBytes > 0 && (
        <p class="quiet">
          {formatSize(skippedBytes)} are left out here.{' '}
          <a href={`${path}/files/${file}`} download={name}>
            Download all of {name}
          </a>
        </p>
      )}
      {skippedBytes > 0 && <Verbatim text={tail} />}
    </div>
  );
  return <Fetched answer={useFetch<FileExcerpt>(`${path}/excerpts/${file}`, stamp)} show={show} />;
}

function Events({ run, detail }: Props) {
  const renderEvents = (verb: string, preposition: string, events: EventView[]) =>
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
      {renderEvents('Took', 'from', detail.took)}
      {renderEvents('Said', '(not routed)', detail.unrouted)}
      {detail.problems.map((problem) => (
        <p class="problem">{problem}</p>
      ))}
      {renderEvents('Led to', 'for', detail.published)}
    </div>
  );
}

function Reply({ detail: { final }, path, stamp }: Props) {
  const show = ({ entries, cut }: Transcript) => {
    if (entries.length === 0)
      return final ? <Verbatim text={final} /> : <MutedText text="The agent has said nothing." />;
    return (
      <div>
        {cut && <MutedText text="This is the end of a long reply. All of it is in `output.log`, under Files." />}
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
  return <Fetched answer={useFetch<Transcript>(`${path}/transcript`, stamp)} show={show} />;
}

const hasFile = ({ files }: StepDetail, fileName?: string) => files.some(({ name }) => name === fileName);

const Prompt = (props: Props) =>
  hasFile(props.detail, 'prompt.md') ? (
    <FileView {...props} name="prompt.md" />
  ) : (
    <MutedText text="There is no prompt on disk." />
  );

function Gates(props: Props) {
  const { gates } = props.detail;
  if (gates.length === 0) return <MutedText text="This step has met no gate." />;
  return (
    <div>
      {gates.map(({ topic, byPerson, passed, report, log }) => {
        const [passLabel, failLabel] = byPerson ? ['Approved', 'Rejected'] : ['Passed', 'Failed'];
        const output = log !== undefined && hasFile(props.detail, log) && <FileView {...props} name={log} />;
        return (
          <div class="entry">
            <h3>
              {byPerson ? 'Your approval of' : 'The check on'} <code>{topic}</code>{' '}
              {passed === undefined ? (
                <Badge label="No verdict yet" tone="plain" />
              ) : (
                <Badge label={passed ? passLabel : failLabel} tone={passed ? 'good' : 'bad'} />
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
  // A step's diff exists once its agent has replied, which is when `usage` is set, so it is fetched again then.
  const hasReplied = row.usage !== undefined;
  const diff = useFetch<Diff>(`${path}/diff`, hasReplied);
  return <Fetched answer={diff} show={(value) => <DiffView diff={value} />} />;
}

function Files(props: Props) {
  const { files } = props.detail;
  if (files.length === 0) return <MutedText text="This step’s folder is empty or gone." />;
  return (
    <div>
      {files.map(({ name, bytes }) => (
        <Fold key={name} summary={<span class="path">{name}</span>} aside={<small>{formatSize(bytes)}</small>}>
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
