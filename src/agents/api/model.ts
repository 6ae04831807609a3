// One call of a model, with no tool run.

import {
  APICallError,
  jsonSchema,
  type LanguageModel,
  type LanguageModelUsage,
  type ModelMessage,
  streamText,
} from 'ai';
import { digestOf } from '../../base/digest.js';
import { messageOf } from '../../base/errors.js';
import { asNumber, asObject, asText } from '../../base/json.js';
import type { Usage } from '../../engine/usage.js';
import type { ProviderError } from '../records.js';
import type { Tool } from './tools/tool.js';

export interface ModelCall {
  model: LanguageModel;
  system: string;
  messages: ModelMessage[];
  tools?: Map<string, Tool>;
  signal: AbortSignal;
  onText?(text: string): void;
  /** Any sign of life. */
  onPart(): void;
}

export interface ToolRequest {
  id: string;
  name: string;
  input: unknown;
}

export interface Turn {
  text: string;
  calls: ToolRequest[];
  /** To add to the conversation. */
  said: ModelMessage[];
  usage: Usage;
  /** Set where the answer is not whole. */
  error?: ProviderError;
}

// They would go to the user's terminal.
Object.assign(globalThis, { AI_SDK_LOG_WARNINGS: false });

export const BYTES_PER_TOKEN = 3;
const CUT = 'stream disconnected before completion';
const STOPS: Record<string, string | undefined> = {
  stop: undefined,
  'tool-calls': undefined,
  length: 'The model reached its limit of output before its answer was whole.',
  'content-filter': 'The provider’s content filter stopped the answer.',
};

export async function callModel({
  model,
  system,
  messages,
  tools = new Map(),
  signal,
  onText,
  onPart,
}: ModelCall): Promise<Turn> {
  const offered = [...tools].map(([name, { description, schema }]) => [
    name,
    { description, inputSchema: jsonSchema(schema), strict: false },
  ]);
  const cacheControl = { type: 'ephemeral' };
  const result = streamText({
    model,
    system: { role: 'system', content: system, providerOptions: { anthropic: { cacheControl } } },
    messages,
    tools: Object.fromEntries(offered),
    // Anthropic caches only when asked. OpenAI keeps conversations unless told not to.
    providerOptions: { anthropic: { cacheControl }, openai: { store: false, promptCacheKey: digestOf(system) } },
    // hats does the retrying, as the library ignores a long retry-after.
    maxRetries: 0,
    abortSignal: signal,
    onError() {},
  });

  const turn: Turn = { text: '', calls: [], said: [], usage: {} };
  let finish = '';
  try {
    for await (const part of result.fullStream) {
      onPart();
      if (part.type === 'text-delta') {
        turn.text += part.text;
        onText?.(part.text);
      }
      if (part.type === 'tool-call') turn.calls.push({ id: part.toolCallId, name: part.toolName, input: part.input });
      if (part.type === 'error') turn.error ??= errorOf(part.error);
      if (part.type === 'finish-step') [finish, turn.usage] = [part.finishReason, usageOf(part.usage)];
    }
    const stopped = Object.hasOwn(STOPS, finish) ? STOPS[finish] : CUT;
    if (stopped) turn.error ??= { message: stopped };
    if (!turn.error) turn.said = (await result.response).messages.filter(({ role }) => role === 'assistant');
  } catch (error) {
    turn.error ??= { message: `${CUT} (${messageOf(error)})` };
  }
  // A cut answer is paid for, though its usage never comes.
  const written = turn.text + (turn.calls.length > 0 ? JSON.stringify(turn.calls) : '');
  if (written !== '' && !turn.usage.outputTokens) {
    const tokensOf = (text: string) => Math.ceil(text.length / BYTES_PER_TOKEN);
    turn.usage = { inputTokens: tokensOf(system + JSON.stringify(messages)), outputTokens: tokensOf(written) };
  }
  return turn;
}

function usageOf({
  inputTokens = 0,
  inputTokenDetails: { cacheReadTokens = 0, cacheWriteTokens },
  outputTokens,
}: LanguageModelUsage): Usage {
  return {
    inputTokens: inputTokens - cacheReadTokens,
    cacheWriteTokens: cacheWriteTokens || undefined,
    cachedTokens: cacheReadTokens,
    outputTokens,
  };
}

/** An error inside a stream is the provider's own object. */
function errorOf(error: unknown): ProviderError {
  if (!APICallError.isInstance(error)) {
    const { type, message, code } = { ...asObject(error), ...asObject(asObject(error).error) };
    return {
      message: error instanceof Error ? error.message : `${asText(type)} ${asText(message)}`.trim(),
      status: asNumber(code),
    };
  }
  const { message, statusCode, responseHeaders, responseBody = '' } = error;
  if (statusCode === 200) return { message: `${CUT} (${message})` };
  // Google puts the delay in the body.
  const retryAfter = responseHeaders?.['retry-after'] ?? /"retryDelay":\s*"([\d.]+)s"/.exec(responseBody)?.[1];
  return { message, status: statusCode, retryAfter };
}
