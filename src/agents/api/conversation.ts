// The messages of one step. They are replaced by a summary when they nearly fill the model's context window.
import type { ModelMessage } from 'ai';
import { takeFirstBytes, takeLastBytes } from '../../base/text.js';
import { sumTokens } from '../../engine/usage.js';
import { BYTES_PER_TOKEN, type ModelTurn, type ToolRequest } from './model.js';

const NEARLY_FULL_RATIO = 0.8;
const OVERFLOW_MESSAGE =
  /(prompt|input) is too long|maximum prompt length|context[ _-](length|window|size)|exceeds the maximum number of tokens|too many (input )?tokens|request[ _]too[ _]large/i;
const SUMMARY_PROMPT =
  'Above is your work on a task so far, which no longer fits in your context. Write the notes from which you can go on: what you have learnt, which files you have changed, what is left, and each exact name or error that you will need.';

export const isContextOverflow = ({ error }: ModelTurn) =>
  error?.status === 413 || (error?.status !== 429 && OVERFLOW_MESSAGE.test(error?.message ?? ''));

export class Conversation {
  messages: ModelMessage[];
  /** The conversation as plain text, from which a summary is requested. */
  #log: string[] = [];
  #tokens = 0;
  #turns = 0;

  constructor(
    private readonly prompt: string,
    private contextWindow: number,
  ) {
    this.messages = [{ role: 'user', content: prompt }];
  }

  add(turn: ModelTurn, results: (ToolRequest & { output: string; failed: boolean })[]): void {
    const content = results.map(({ id, name, output, failed }) => ({
      type: 'tool-result' as const,
      toolCallId: id,
      toolName: name,
      output: { type: failed ? ('error-text' as const) : ('text' as const), value: output },
    }));
    this.messages.push(...turn.assistantMessages, { role: 'tool', content });
    const truncate = (text: string) => takeFirstBytes(text, 3000);
    this.#log.push(
      turn.text,
      ...results.map(
        ({ name, input, output }) => `${name} ${truncate(JSON.stringify(input) ?? '')}\n${truncate(output)}`,
      ),
    );
    this.#tokens =
      (sumTokens(turn.usage) ?? 0) + results.reduce((sum, { output }) => sum + output.length / BYTES_PER_TOKEN, 0);
    this.#turns++;
  }

  get canShrink(): boolean {
    return this.#turns > 0;
  }

  get isNearlyFull(): boolean {
    return this.canShrink && this.#tokens > this.contextWindow * NEARLY_FULL_RATIO;
  }

  /**
   * Builds the messages that ask for a summary. `overflowed` means that the provider rejected the last request as too
   * long, so the assumed context window is reduced first.
   */
  buildSummaryRequest(overflowed: boolean): ModelMessage[] {
    if (overflowed) this.contextWindow = Math.min(this.contextWindow, Math.max(4000, this.#tokens));
    const maxBytes = Math.floor((this.contextWindow * BYTES_PER_TOKEN) / 4);
    return [
      {
        role: 'user',
        content: `${takeFirstBytes(this.prompt, maxBytes)}\n\n${takeLastBytes(this.#log.join('\n\n'), maxBytes)}\n\n${SUMMARY_PROMPT}`,
      },
    ];
  }

  restartWithSummary(modelSummary: string): void {
    const fallbackBytes = Math.floor((this.contextWindow * BYTES_PER_TOKEN) / 4);
    const summary = modelSummary.trim() || takeLastBytes(this.#log.join('\n\n'), fallbackBytes);
    this.messages = [
      { role: 'user', content: `${this.prompt}\n\n## Your notes on what you have done so far\n${summary}` },
    ];
    this.#log = [summary];
    this.#turns = 0;
  }
}
