import { explain } from '../../base/errors.js';
import type { JournalRecord } from '../../engine/records.js';
import type { ObservedRun, Request } from '../../run/index.js';
import { type Entry, Keyboard } from './keyboard.js';
import { brief, type Line } from './line.js';
import { warning } from './record-renderer.js';

const YES = /^y(es)?$/i;
const NO = /^no?(?:$|[\s,.:;]+)(.*)/is;

/** What a step waits to hear. An approval has a topic. */
interface Question {
  step: number;
  topic?: string;
  label: string;
  /** The person has said no, and not yet why. */
  refusing?: boolean;
}

export interface PromptView {
  /** Whether the view draws `entry`. If not, it is given each label to print once. */
  drawsEntry: boolean;
  printLabel(label: string): void;
  add(line: Line): void;
  redraw(): void;
}

/** Takes approvals and answers from the person at the terminal, oldest first. */
export class Prompter {
  #asks: Question[] = [];
  #open?: { ask: Question; keyboard: Keyboard };

  constructor(
    private readonly run: Pick<ObservedRun, 'send'>,
    private readonly input: NodeJS.ReadStream,
    private readonly view: PromptView,
  ) {}

  get entry(): Entry | undefined {
    const typed = this.#open?.keyboard.typed;
    return this.#open && typed && { ...typed, label: labelOf(this.#open.ask) };
  }

  /** Whether it is still throwing away keys that were typed early. */
  get isSettling(): boolean {
    return this.#open !== undefined && !this.#open.keyboard.typed;
  }

  record(record: JournalRecord): void {
    if (record.type === 'approval.requested') {
      const { step, topic } = record;
      this.#asks.push({ step, topic, label: `Approve ${brief(topic, 30)}? (yes/no) ` });
    } else if (record.type === 'question.asked') this.#asks.push({ step: record.step, label: 'Your answer: ' });
    else if (record.type === 'approval.answered' || record.type === 'question.answered')
      this.#drop(({ step }) => step === record.step);
    else if (record.type === 'run.ended' || (record.type === 'run.stopping' && record.abort)) this.#drop(() => true);
  }

  /** Starts to read, if something waits. Call it only while this process has the terminal. */
  open(): void {
    const [ask] = this.#asks;
    if (!ask || this.#open || !this.input.readable) return;
    const keyboard = new Keyboard(this.input, this.view.drawsEntry, {
      onReady: () => this.#prompt(ask),
      onKey: () => this.view.redraw(),
      onLine: (text) => this.#hear(ask, text.trim()),
      onEnd: () => {
        if (this.#open?.ask !== ask) return;
        this.#drop((other) => other === ask);
        this.view.add({ text: '- That is no answer, so the run still waits', tone: 'dim' });
      },
      onSignal: (signal) => {
        if (signal === 'SIGINT') this.#drop(() => true);
        else this.close();
        // To the whole job, as the terminal would have sent it.
        process.kill(0, signal);
      },
    });
    this.#open = { ask, keyboard };
  }

  /** Gives the terminal back. What waits is asked again at the next `open`. */
  close(): void {
    this.#open?.keyboard.close();
    this.#open = undefined;
  }

  #drop(isOver: (ask: Question) => boolean): void {
    this.#asks = this.#asks.filter((ask) => !isOver(ask));
    if (this.#open && isOver(this.#open.ask)) this.close();
  }

  #prompt(ask: Question): void {
    if (this.view.drawsEntry) this.view.redraw();
    else this.view.printLabel(labelOf(ask));
  }

  #hear(ask: Question, text: string): void {
    const request = requestFor(ask, text);
    if (!request) {
      ask.refusing = ask.topic !== undefined && NO.test(text);
      this.#prompt(ask);
      return;
    }
    this.#drop((other) => other === ask);
    this.view.redraw();
    this.run.send(request).catch((error) => this.view.add(warning(`Your answer was not taken. ${explain(error)}`)));
  }
}

const labelOf = ({ label, refusing }: Question) => (refusing ? 'Why not? ' : label);

/** Nothing where `text` does not settle the matter. */
function requestFor({ step, topic, refusing }: Question, text: string): Request | undefined {
  if (text === '') return undefined;
  if (topic === undefined) return { type: 'say', text };
  const reason = refusing ? text : NO.exec(text)?.[1];
  if (reason) return { type: 'reject', reason, step };
  return YES.test(text) ? { type: 'approve', step } : undefined;
}
