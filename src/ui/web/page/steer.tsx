// The controls that steer a run: send a message, answer a question, approve, reject and stop.
import { useRef, useState } from 'hono/jsx/dom';
import type { PageRequest, PendingQuestion } from '../api.js';
import { Fold } from './fold.js';
import { Markdown } from './markdown.js';
import { Role, Sentence, Verbatim } from './parts.js';
import { buildLink } from './place.js';
import { isUnfinished, type RunModel } from './run-model.js';
import { fetchJson } from './server-data.js';

/** The characters that start a link or an image, an autolink, a table cell, a code block or an entity. */
const LOSSY_MARKDOWN = /[[<|`&]/;

/** Sends requests to a run, one at a time. It also holds the ref of the form's text box and the status message. */
function useSender({ status: { id }, job }: RunModel) {
  const [outcome, setOutcome] = useState({ text: '', failed: false });
  const sending = useRef(false);
  const box = useRef<HTMLTextAreaElement>(null);

  const send = async (request: PageRequest, confirmation: string) => {
    if (sending.current) return;
    sending.current = true;
    const { value, problem } = await fetchJson<{ delivered: boolean }>(`runs/${id}/requests`, request);
    sending.current = false;
    if (value && box.current) box.current.value = '';
    const savedMessage = isUnfinished(job)
      ? 'Saved. A worker will go on from here.'
      : `Saved. If the run has stopped, go on with \`hats resume ${id}\`.`;
    setOutcome({ text: problem ?? (value.delivered ? confirmation : savedMessage), failed: !value });
  };
  const receipt = (
    <p class={outcome.failed ? 'receipt failed' : 'receipt'} role="status">
      {outcome.text !== '' && <Sentence text={outcome.text} />}
    </p>
  );
  return { send, receipt, box, readText: () => box.current?.value ?? '' };
}

/** A text box in which Enter sends, and Shift-Enter breaks the line. */
function MessageBox({
  label,
  sender,
  onSend,
}: {
  label: string;
  sender: ReturnType<typeof useSender>;
  onSend(): void;
}) {
  const onKeyDown = (event: KeyboardEvent) => {
    // While an input method is composing text, Enter confirms that text.
    if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    onSend();
  };
  return <textarea ref={sender.box} rows={1} aria-label={label} placeholder={label} onKeyDown={onKeyDown} />;
}

export function SayForm({ run, answers }: { run: RunModel; answers?: boolean }) {
  const sender = useSender(run);
  const say = () => sender.send({ type: 'say', text: sender.readText() }, 'Sent.');
  return (
    <div class="steer">
      <MessageBox label={answers ? 'Your answer' : 'Tell the next step something'} sender={sender} onSend={say} />
      <button type="button" class={answers ? 'primary' : ''} onClick={say}>
        {answers ? 'Answer' : 'Say'}
      </button>
      {sender.receipt}
    </div>
  );
}

function ApprovalForm({ run, step, gate }: { run: RunModel; step: number; gate: string }) {
  const sender = useSender(run);
  const reject = () => sender.send({ type: 'reject', step, gate, reason: sender.readText() }, 'Rejected.');
  return (
    <div class="steer approval">
      <button type="button" class="primary" onClick={() => sender.send({ type: 'approve', step, gate }, 'Approved.')}>
        Approve
      </button>
      <MessageBox label="Or why not?" sender={sender} onSend={reject} />
      <button type="button" onClick={reject}>
        Reject
      </button>
      {sender.receipt}
    </div>
  );
}

export function QuestionCard({ run, ask: { step, hat, gate, text } }: { run: RunModel; ask: PendingQuestion }) {
  const { id } = run.status;
  return (
    <section class="panel ask" aria-label={gate === undefined ? 'Question' : 'Approval'}>
      <header>
        <h2>
          <Role run={run} id={hat} /> {gate === undefined ? 'has a question' : 'needs your approval for '}
          {gate !== undefined && <code>{gate}</code>}
        </h2>
        <a href={buildLink({ run: id, step })}>Open the step</a>
      </header>
      {text !== '' && <Markdown text={text} />}
      {LOSSY_MARKDOWN.test(text) && (
        // Markdown leaves some things out, such as an image's address or a table's extra cells.
        <Fold summary={<small>As it was written</small>}>
          <Verbatim text={text} />
        </Fold>
      )}
      {gate === undefined ? <SayForm run={run} answers /> : <ApprovalForm run={run} step={step} gate={gate} />}
    </section>
  );
}

export function StopButton({ run }: { run: RunModel }) {
  const { send, receipt } = useSender(run);
  return (
    <div class="stop">
      {receipt}
      <button type="button" title="End the run after its current step" onClick={() => send({ type: 'stop' }, '')}>
        Stop
      </button>
    </div>
  );
}
