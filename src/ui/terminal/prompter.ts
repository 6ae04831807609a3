import { explainError } from '../../base/errors.js';
import type { JournalRecord } from '../../engine/records.js';
import type { ObservedRun, Request } from '../../run/index.js';
import { type InputLine, Keyboard } from './keyboard.js';
import { type Line, toShortLine } from './line.js';
import { renderWarning } from './record-renderer.js';

const YES = /^y(es)?$/i;
/** Matches "n" or "no", and captures the reason that may follow it. */
const NO = /^no?(?:$|[\s,.:;]+)(.*)/is;

/** An approval or a question that a step is waiting on. Only an approval has a topic. */
interface PendingPrompt {
  step: number;
  topic?: string;
  label: string;
  /** Set when the user has answered no, and has not yet given a reason. */
  refusing?: boolean;
}

export interface PromptView {
  /** Whether the view draws `entry`, the line being typed. If not, it is given each label to print once. */
  drawsEntry: boolean;
  printLabel(label: string): void;
  add(line: Line): void;
  redraw(): void;
}

/** Takes approvals and answers from the person at the terminal, oldest first. */
export class Prompter {
  #pending: PendingPrompt[] = [];
  #active?: { ask: PendingPrompt; keyboard: Keyboard };

  constructor(
    private readonly run: Pick<ObservedRun, 'send'>,
    private readonly input: NodeJS.ReadStream,
    private readonly view: PromptView,
  ) {}

  get entry(): InputLine | undefined {
    const typed = this.#active?.keyboard.currentInput;
    return this.#active && typed && { ...typed, label: getPromptLabel(this.#active.ask) };
  }

  /** Whether it is still throwing away keys that were typed early. */
  get isSettling(): boolean {
    return this.#active !== undefined && !this.#active.keyboard.currentInput;
  }

  record(record: JournalRecord): void {
    if (record.type === 'approval.requested') {
      const { step, topic } = record;
      this.#pending.push({ step, topic, label: `Approve ${toShortLine(topic, 30)}? (yes/no) ` });
    } else if (record.type === 'question.asked') this.#pending.push({ step: record.step, label: 'Your answer: ' });
    else if (record.type === 'approval.answered' || record.type === 'question.answered')
      this.#removePending(({ step }) => step === record.step);
    else if (record.type === 'run.ended' || (record.type === 'run.stopping' && record.abort))
      this.#removePending(() => true);
  }

  /** Starts reading input if a question is pending. Call it only while this process is in the foreground. */
  open(): void {
    const [ask] = this.#pending;
    if (!ask || this.#active || !this.input.readable) return;
    const keyboard = new Keyboard(this.input, this.view.drawsEntry, {
      onReady: () => this.#prompt(ask),
      onKey: () => this.view.redraw(),
      onLine: (text) => this.#handleInput(ask, text.trim()),
      onEnd: () => {
        if (this.#active?.ask !== ask) return;
        this.#removePending((other) => other === ask);
        this.view.add({ text: '- That is no answer, so the run still waits', tone: 'dim' });
      },
      onSignal: (signal) => {
        if (signal === 'SIGINT') this.#removePending(() => true);
        else this.close();
        // Signal the whole process group, as the terminal would have done.
        process.kill(0, signal);
      },
    });
    this.#active = { ask, keyboard };
  }

  /** Releases the terminal. Pending questions are asked again at the next `open`. */
  close(): void {
    this.#active?.keyboard.close();
    this.#active = undefined;
  }

  #removePending(shouldRemove: (ask: PendingPrompt) => boolean): void {
    this.#pending = this.#pending.filter((ask) => !shouldRemove(ask));
    if (this.#active && shouldRemove(this.#active.ask)) this.close();
  }

  #prompt(ask: PendingPrompt): void {
    if (this.view.drawsEntry) this.view.redraw();
    else this.view.printLabel(getPromptLabel(ask));
  }

  #handleInput(ask: PendingPrompt, text: string): void {
    const request = parseAnswer(ask, text);
    if (!request) {
      ask.refusing = ask.topic !== undefined && NO.test(text);
      this.#prompt(ask);
      return;
    }
    this.#removePending((other) => other === ask);
    this.view.redraw();
    this.run
      .send(request)
      .catch((error) => this.view.add(renderWarning(`Your answer was not taken. ${explainError(error)}`)));
  }
}

const getPromptLabel = ({ label, refusing }: PendingPrompt) => (refusing ? 'Why not? ' : label);

/** Turns the user's input into a request. Returns undefined if the input is not a complete answer. */
function parseAnswer({ step, topic, refusing }: PendingPrompt, text: string): Request | undefined {
  if (text === '') return undefined;
  if (topic === undefined) return { type: 'say', text };
  const reason = refusing ? text : NO.exec(text)?.[1];
  if (reason) return { type: 'reject', reason, step };
  return YES.test(text) ? { type: 'approve', step } : undefined;
}
