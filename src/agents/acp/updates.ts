import type { ToolCallUpdate } from '@agentclientprotocol/sdk';
import { asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { type AgentRecord, toolCall } from '../records.js';

/** Translates the updates of one session. */
export class Updates {
  /** Set at a refusal, and cleared once the model has gone on. */
  refused = false;
  /** The id of the message that is being written; empty where the agent gives none. */
  #message?: string;
  /** The tool calls that have not ended. */
  readonly #calls = new Map<unknown, JsonObject>();

  read(update: JsonObject): AgentRecord[] {
    switch (update.sessionUpdate) {
      case 'agent_message_chunk': {
        const id = asText(update.messageId);
        const before = id === this.#message ? [] : this.endMessage();
        this.#message = id;
        const text = asText(asObject(update.content).text);
        // Copilot remarks on a refusal itself.
        if (text.trim() && !text.startsWith('Info: ')) this.refused = false;
        return [...before, { type: 'text', text, delta: true }];
      }
      case 'tool_call':
        this.#track(update);
        return [...this.endMessage(), toolCall(update.kind, update.title)];
      case 'tool_call_update':
        // Some agents put remarks of their own on a call among the model's words.
        return this.#track(update) ? [] : this.endMessage();
      case 'usage_update': {
        const { amount, currency } = asObject(update.cost);
        return currency === 'USD' ? [{ type: 'usage', total: true, costUsd: asNumber(amount) }] : [];
      }
      default:
        return [];
    }
  }

  /** A request for permission need not repeat the kind that its call was announced with. */
  withKind(call: ToolCallUpdate): ToolCallUpdate {
    return { ...this.#calls.get(call.toolCallId), ...call };
  }

  /** Says whether the call is still running. */
  #track({ toolCallId, kind, status }: JsonObject): boolean {
    const running = status !== 'completed' && status !== 'failed';
    if (!running) this.#calls.delete(toolCallId);
    else if (typeof kind === 'string') this.#calls.set(toolCallId, { kind });
    return running;
  }

  endMessage(): AgentRecord[] {
    if (this.#message === undefined) return [];
    this.#message = undefined;
    return [{ type: 'text', text: '' }];
  }
}

/** Agents differ on whether their input includes what was cached. Their total tells. */
export function usageOf(usage: JsonObject): AgentRecord[] {
  const [input, outputTokens] = [asNumber(usage.inputTokens), asNumber(usage.outputTokens)];
  if (input === undefined || outputTokens === undefined) return [];
  const cachedTokens = asNumber(usage.cachedReadTokens) ?? 0;
  const written = asNumber(usage.cachedWriteTokens) ?? 0;
  const includesCached = usage.totalTokens === input + outputTokens + (asNumber(usage.thoughtTokens) ?? 0);
  const inputTokens = includesCached ? input - cachedTokens : input + written;
  return [{ type: 'usage', inputTokens, cacheWriteTokens: written || undefined, cachedTokens, outputTokens }];
}
