// The messages of one step. They are replaced by a summary when they nearly fill the model's context window.
import type { ModelMessage } from 'ai';
import { takeFirstBytes, takeLastBytes } from '../../base/text.js';
import { sumTokens } from '../../engine/usage.js';
import { BYTES_PER_TOKEN, type ModelTurn, type ToolRequest } from './model.js';

const NEARLY_FULL_RATIO = 0.8;
/** How much of each tool call's input and output is kept for the summary. */
const MAX_LOGGED_BYTES = 3000;
/** The assumed context window is never reduced below this. */
const MIN_CONTEXT_TOKENS = 4000;
const OVERFLOW_MESSAGE =
  /(prompt|input) is too long|maximum prompt length|context[ _-](length|window|size)|exceeds the maximum number of tokens|too many (input )?tokens|request[ _]too[ _]large/i;
const SUMMARY_PROMPT =
  'Above is your work on a task so far, which no longer fits in your context. Write the notes from which you can go on: what you have learnt, which files you have changed, what is left, and each exact name or error that you will need.';

/** HTTP 413 is "content too large". A 429 is a rate limit, even if its message speaks of too many tokens. */
export const isContextOverflow = ({ error }: ModelTurn) =>
  error?.status === 413 || (error?.status !== 429 && OVERFLOW_MESSAGE.test(error?.message ?? ''));

export class Conversation {
  messages: ModelMessage[];
  /** The conversation as plain text, from which a summary is requested. */
  #log: string[] = [];
  /** The estimated size of the conversation: the last request, its answer and the tool results that followed. */
  #tokens = 0;
  #turnsSinceSummary = 0;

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
    const truncate = (text: string) => takeFirstBytes(text, MAX_LOGGED_BYTES);
    this.#log.push(
      turn.text,
      ...results.map(
        ({ name, input, output }) => `${name} ${truncate(JSON.stringify(input) ?? '')}\n${truncate(output)}`,
      ),
    );
    this.#tokens =
      (sumTokens(turn.usage) ?? 0) + results.reduce((sum, { output }) => sum + output.length / BYTES_PER_TOKEN, 0);
    this.#turnsSinceSummary++;
  }

  /** False while the conversation is only its first message, which a summary would not shorten. */
  get canShrink(): boolean {
    return this.#turnsSinceSummary > 0;
  }

  /** The prompt and the log are each cut to this size, so that a request for a summary fits in the context window. */
  get #quarterWindowBytes(): number {
    return Math.floor((this.contextWindow * BYTES_PER_TOKEN) / 4);
  }

  get isNearlyFull(): boolean {
    return this.canShrink && this.#tokens > this.contextWindow * NEARLY_FULL_RATIO;
  }

  /**
   * Builds the messages that ask for a summary. `overflowed` means that the provider rejected the last request as too
   * long, so the assumed context window is reduced first.
   */
  buildSummaryRequest(overflowed: boolean): ModelMessage[] {
    if (overflowed) this.contextWindow = Math.min(this.contextWindow, Math.max(MIN_CONTEXT_TOKENS, this.#tokens));
    const maxBytes = this.#quarterWindowBytes;
    return [
      {
        role: 'user',
        content: `${takeFirstBytes(this.prompt, maxBytes)}\n\n${takeLastBytes(this.#log.join('\n\n'), maxBytes)}\n\n${SUMMARY_PROMPT}`,
      },
    ];
  }

  restartWithSummary(modelSummary: string): void {
    const summary = modelSummary.trim() || takeLastBytes(this.#log.join('\n\n'), this.#quarterWindowBytes);
    this.messages = [
      { role: 'user', content: `${this.prompt}\n\n## Your notes on what you have done so far\n${summary}` },
    ];
    this.#log = [summary];
    this.#turnsSinceSummary = 0;
  }
}
