// Makes one streaming request to a model. It returns the tool calls that the model asks for, and does not run them.
import {
  APICallError,
  jsonSchema,
  type LanguageModel,
  type LanguageModelUsage,
  type ModelMessage,
  streamText,
} from 'ai';
import { computeDigest } from '../../base/digest.js';
import { getErrorMessage } from '../../base/errors.js';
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
  /** Called for every part of the stream, to show that the model is still active. */
  onPart(): void;
}

export interface ToolRequest {
  id: string;
  name: string;
  input: unknown;
}

export interface ModelTurn {
  text: string;
  calls: ToolRequest[];
  /** The model's messages, to append to the conversation. */
  assistantMessages: ModelMessage[];
  usage: Usage;
  /** Set if the request failed or the answer is incomplete. */
  error?: ProviderError;
}

// The SDK would print its warnings to the user's terminal.
globalThis.AI_SDK_LOG_WARNINGS = false;

/** A rough estimate, used when the provider has given no token count. */
export const BYTES_PER_TOKEN = 3;
/** outcome/error-kinds.ts classifies this wording as an outage. */
const DISCONNECTED = 'stream disconnected before completion';
/** Undefined marks a complete answer. A reason that is not listed counts as a lost connection. */
const ERROR_BY_FINISH_REASON: Record<string, string | undefined> = {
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
}: ModelCall): Promise<ModelTurn> {
  const toolDefinitions = [...tools].map(([name, { description, schema }]) => [
    name,
    { description, inputSchema: jsonSchema(schema), strict: false },
  ]);
  const cacheControl = { type: 'ephemeral' };
  const result = streamText({
    model,
    system: { role: 'system', content: system, providerOptions: { anthropic: { cacheControl } } },
    messages,
    tools: Object.fromEntries(toolDefinitions),
    // Anthropic caches only when asked. OpenAI keeps conversations unless told not to.
    providerOptions: { anthropic: { cacheControl }, openai: { store: false, promptCacheKey: computeDigest(system) } },
    // hats does the retrying, as the library ignores a long retry-after.
    maxRetries: 0,
    abortSignal: signal,
    // Errors are read from the stream below. The SDK's default handler would also print them.
    onError() {},
  });

  const turn: ModelTurn = { text: '', calls: [], assistantMessages: [], usage: {} };
  let finishReason = '';
  try {
    for await (const part of result.fullStream) {
      onPart();
      if (part.type === 'text-delta') {
        turn.text += part.text;
        onText?.(part.text);
      }
      if (part.type === 'tool-call') turn.calls.push({ id: part.toolCallId, name: part.toolName, input: part.input });
      if (part.type === 'error') turn.error ??= convertError(part.error);
      if (part.type === 'finish-step') {
        finishReason = part.finishReason;
        turn.usage = convertUsage(part.usage);
      }
    }
    const finishError = Object.hasOwn(ERROR_BY_FINISH_REASON, finishReason)
      ? ERROR_BY_FINISH_REASON[finishReason]
      : DISCONNECTED;
    if (finishError) turn.error ??= { message: finishError };
    if (!turn.error)
      turn.assistantMessages = (await result.response).messages.filter(({ role }) => role === 'assistant');
  } catch (error) {
    turn.error ??= { message: `${DISCONNECTED} (${getErrorMessage(error)})` };
  }
  // An interrupted answer is billed, but its usage never arrives, so the usage is estimated.
  const output = turn.text + (turn.calls.length > 0 ? JSON.stringify(turn.calls) : '');
  if (output !== '' && !turn.usage.outputTokens) {
    const estimateTokens = (text: string) => Math.ceil(text.length / BYTES_PER_TOKEN);
    turn.usage = {
      inputTokens: estimateTokens(system + JSON.stringify(messages)),
      outputTokens: estimateTokens(output),
    };
  }
  return turn;
}

function convertUsage({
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

/** Handles both a failed HTTP request and an error inside the stream, which arrives as the provider's own object. */
function convertError(error: unknown): ProviderError {
  if (!APICallError.isInstance(error)) {
    const { type, message, code } = { ...asObject(error), ...asObject(asObject(error).error) };
    return {
      message: error instanceof Error ? error.message : `${asText(type)} ${asText(message)}`.trim(),
      status: asNumber(code),
    };
  }
  const { message, statusCode, responseHeaders, responseBody = '' } = error;
  // An error with status 200 means that the request was accepted, and its response then broke off or was unreadable.
  if (statusCode === 200) return { message: `${DISCONNECTED} (${message})` };
  // Google puts the delay in the body.
  const retryAfter = responseHeaders?.['retry-after'] ?? /"retryDelay":\s*"([\d.]+)s"/.exec(responseBody)?.[1];
  return { message, status: statusCode, retryAfter };
}
