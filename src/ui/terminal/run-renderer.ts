import type { JournalRecord } from '../../engine/records.js';
import type { Activity, ObservedRun } from '../../run/index.js';
import { AgentText } from './agent-text.js';
import { type Line, toShortLine } from './line.js';
import { type LastActivity, updateLastActivity } from './progress.js';
import { RecordRenderer } from './record-renderer.js';
import { StepLabels } from './step-labels.js';

/** This many of the agents' latest lines are assumed to be still visible. */
const SCREEN_LINES = 40;
const removeWhitespace = (text: string) => text.replace(/\s+/g, '');

/** Produces a run's log, by interleaving its journal records with the agents' text and tool calls. */
export class RunRenderer {
  readonly lastActivities = new Map<number, LastActivity>();
  readonly #agentTexts = new Map<number, AgentText>();
  /**
   * The last lines shown, so that a question that is still visible is not printed again. `text` is empty unless the
   * line is a payload. It has no white space, because lines are trimmed and split for display.
   */
  #recent: { step: number; text: string }[] = [];
  readonly #labels: StepLabels;
  readonly #records: RecordRenderer;

  constructor(
    run: Pick<ObservedRun, 'id' | 'preset' | 'status'>,
    home: string,
    private readonly onLine: (line: Line) => void,
  ) {
    this.#labels = new StepLabels(run);
    this.#records = new RecordRenderer(run, home, this.#labels);
  }

  /** The lines that agents have begun and not ended. */
  get unfinished(): Line[] {
    return [...this.#agentTexts].flatMap(([step, { unfinished, isInPayload }]) =>
      unfinished ? [this.#renderAgentLine(step, unfinished, isInPayload)] : [],
    );
  }

  record(record: JournalRecord): void {
    if (record.type === 'step.finished' || record.type === 'step.interrupted') this.#endStep(record.step);
    if (record.type === 'run.resumed' || record.type === 'run.rewound') this.end();
    const isOnScreen = (step: number, text: string) =>
      this.#recent
        .flatMap((line) => (line.step === step ? line.text : []))
        .join('')
        .includes(removeWhitespace(text));
    for (const line of this.#records.render(record, isOnScreen)) this.onLine(line);
    this.#labels.applyRecord(record);
  }

  activity(activity: Activity): void {
    const { step } = activity;
    this.lastActivities.set(step, updateLastActivity(this.lastActivities.get(step), activity));
    if (activity.type === 'text') this.#getAgentText(step).write(activity.text, activity.at);
    if (activity.type !== 'tool') return;
    this.#agentTexts.get(step)?.end();
    const text = toShortLine(`${activity.name} ${activity.detail}`, 160);
    this.onLine({ text, tone: 'dim', margin: this.#labels.getMargin(step, '·') });
  }

  /** Prints unfinished lines that have waited too long. It is used when the output cannot be redrawn. */
  flushStaleLines(now: number): void {
    for (const agentText of this.#agentTexts.values()) agentText.flushStaleLine(now);
  }

  end(): void {
    for (const step of this.lastActivities.keys()) this.#endStep(step);
  }

  #getAgentText(step: number): AgentText {
    const agentText =
      this.#agentTexts.get(step) ??
      new AgentText((text, isPayload) => {
        this.#recent = [
          ...this.#recent.slice(1 - SCREEN_LINES),
          { step, text: isPayload ? removeWhitespace(text) : '' },
        ];
        this.onLine(this.#renderAgentLine(step, text, isPayload));
      });
    this.#agentTexts.set(step, agentText);
    return agentText;
  }

  #renderAgentLine(step: number, text: string, isPayload: boolean): Line {
    return { text, margin: this.#labels.getMargin(step, isPayload ? '»' : '│') };
  }

  #endStep(step: number): void {
    this.#agentTexts.get(step)?.end();
    this.#agentTexts.delete(step);
    this.lastActivities.delete(step);
  }
}
