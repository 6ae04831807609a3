// A step's messages, which are summarized when they come near what the model can hold.
import type { ModelMessage } from 'ai';
import { firstBytes, lastBytes } from '../../base/text.js';
import { totalTokens } from '../../engine/usage.js';
import { BYTES_PER_TOKEN, type ToolRequest, type Turn } from './model.js';

const FULL_SHARE = 0.8;
const OVERFLOW =
  /(prompt|input) is too long|maximum prompt length|context[ _-](length|window|size)|exceeds the maximum number of tokens|too many (input )?tokens|request[ _]too[ _]large/i;
const SUMMARIZE =
  'Above is your work on a task so far, which no longer fits in your context. Write the notes from which you can go on: what you have learnt, which files you have changed, what is left, and each exact name or error that you will need.';

export const isOverflow = ({ error }: Turn) =>
  error?.status === 413 || (error?.status !== 429 && OVERFLOW.test(error?.message ?? ''));

export class Conversation {
  messages: ModelMessage[];
  /** The same as text, for a summary. */
  #log: string[] = [];
  #tokens = 0;
  #turns = 0;

  constructor(
    private readonly prompt: string,
    private window: number,
  ) {
    this.messages = [{ role: 'user', content: prompt }];
  }

  add(turn: Turn, results: (ToolRequest & { output: string; failed: boolean })[]): void {
    const content = results.map(({ id, name, output, failed }) => ({
      type: 'tool-result' as const,
      toolCallId: id,
      toolName: name,
      output: { type: failed ? ('error-text' as const) : ('text' as const), value: output },
    }));
    this.messages.push(...turn.said, { role: 'tool', content });
    const cut = (text: string) => firstBytes(text, 3000);
    this.#log.push(
      turn.text,
      ...results.map(({ name, input, output }) => `${name} ${cut(JSON.stringify(input) ?? '')}\n${cut(output)}`),
    );
    this.#tokens =
      (totalTokens(turn.usage) ?? 0) + results.reduce((sum, { output }) => sum + output.length / BYTES_PER_TOKEN, 0);
    this.#turns++;
  }

  get canShrink(): boolean {
    return this.#turns > 0;
  }

  get isNearlyFull(): boolean {
    return this.canShrink && this.#tokens > this.window * FULL_SHARE;
  }

  /** What to ask for a summary. With `overflowed`, the model holds less than was thought. */
  summaryRequest(overflowed: boolean): ModelMessage[] {
    if (overflowed) this.window = Math.min(this.window, Math.max(4000, this.#tokens));
    const room = Math.floor((this.window * BYTES_PER_TOKEN) / 4);
    return [
      {
        role: 'user',
        content: `${firstBytes(this.prompt, room)}\n\n${lastBytes(this.#log.join('\n\n'), room)}\n\n${SUMMARIZE}`,
      },
    ];
  }

  restartFrom(said: string): void {
    const summary = said.trim() || lastBytes(this.#log.join('\n\n'), (this.window * BYTES_PER_TOKEN) >> 2);
    this.messages = [
      { role: 'user', content: `${this.prompt}\n\n## Your notes on what you have done so far\n${summary}` },
    ];
    [this.#log, this.#turns] = [[summary], 0];
  }
}
