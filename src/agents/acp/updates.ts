import type { ToolCallUpdate } from '@agentclientprotocol/sdk';
import { asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { type AgentRecord, createToolRecord } from '../records.js';

/** Translates the `session/update` notifications of an Agent Client Protocol session into records. */
export class UpdateReader {
  /** True from when a tool call is refused until the model writes more text. */
  refused = false;
  /** The id of the message that is being written; empty where the agent gives none. */
  #messageId?: string;
  /** The tool calls that have not ended. */
  readonly #runningCalls = new Map<unknown, JsonObject>();

  read(update: JsonObject): AgentRecord[] {
    switch (update.sessionUpdate) {
      case 'agent_message_chunk': {
        const id = asText(update.messageId);
        const endOfPrevious = id === this.#messageId ? [] : this.endMessage();
        this.#messageId = id;
        const text = asText(asObject(update.content).text);
        // Copilot prints its own "Info: " line after a refusal, which does not mean that the model continued.
        if (text.trim() && !text.startsWith('Info: ')) this.refused = false;
        return [...endOfPrevious, { type: 'text', text, delta: true }];
      }
      case 'tool_call':
        this.#trackCall(update);
        return [...this.endMessage(), createToolRecord(update.kind, update.title)];
      case 'tool_call_update':
        // Some agents insert status text about a tool call into the model's text, so a finished call ends the message.
        return this.#trackCall(update) ? [] : this.endMessage();
      case 'usage_update': {
        const { amount, currency } = asObject(update.cost);
        return currency === 'USD' ? [{ type: 'usage', total: true, costUsd: asNumber(amount) }] : [];
      }
      default:
        return [];
    }
  }

  /** Adds the kind that the call was announced with, which a request for permission may omit. */
  fillInKind(call: ToolCallUpdate): ToolCallUpdate {
    return { ...this.#runningCalls.get(call.toolCallId), ...call };
  }

  /** Remembers the kind of a running call. Returns true if the call is still running. */
  #trackCall({ toolCallId, kind, status }: JsonObject): boolean {
    const running = status !== 'completed' && status !== 'failed';
    if (!running) this.#runningCalls.delete(toolCallId);
    else if (typeof kind === 'string') this.#runningCalls.set(toolCallId, { kind });
    return running;
  }

  /** Returns the record that ends the current message, if one is open: an empty text that is not a delta. */
  endMessage(): AgentRecord[] {
    if (this.#messageId === undefined) return [];
    this.#messageId = undefined;
    return [{ type: 'text', text: '' }];
  }
}

/** Some agents include cached tokens in their input count and some do not. Their total shows which. */
export function readUsage(usage: JsonObject): AgentRecord[] {
  const input = asNumber(usage.inputTokens);
  const outputTokens = asNumber(usage.outputTokens);
  if (input === undefined || outputTokens === undefined) return [];
  const cachedTokens = asNumber(usage.cachedReadTokens) ?? 0;
  const cacheWriteTokens = asNumber(usage.cachedWriteTokens) ?? 0;
  const includesCached = usage.totalTokens === input + outputTokens + (asNumber(usage.thoughtTokens) ?? 0);
  const inputTokens = includesCached ? input - cachedTokens : input + cacheWriteTokens;
  return [{ type: 'usage', inputTokens, cacheWriteTokens: cacheWriteTokens || undefined, cachedTokens, outputTokens }];
}
