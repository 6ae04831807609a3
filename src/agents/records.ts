import { asObject, asText } from '../base/json.js';
import { oneLine } from '../base/text.js';
import type { Usage } from '../engine/usage.js';

/** What every backend's output is turned into. */
export type AgentRecord =
  /** The assistant's own words. A `delta` continues the message; anything else is a whole one. */
  | { type: 'text'; text: string; delta?: boolean }
  | { type: 'tool'; name: string; detail: string; id?: string }
  /** The CLI would not run a call: the one with that `id`, or of that `tool`, or else the last. */
  | { type: 'refused'; tool?: string; id?: string }
  /** How many tasks the CLI is running in the background. */
  | { type: 'background'; tasks: number }
  /** The model has ended its turn, and the CLI is about to give it another. */
  | { type: 'answered' }
  /** Added to what the step has used so far. A `total` takes the place of the earlier figures that it has. */
  | ({ type: 'usage'; total?: boolean; model?: string } & Usage)
  /** The provider has refused to go on until `resetAt`, in epoch milliseconds. */
  | { type: 'limit'; message: string; resetAt?: number }
  /** A request failed, and the CLI will try it again by itself. */
  | ({ type: 'retry' } & ProviderError)
  /** The step has failed. */
  | ({ type: 'error' } & ProviderError)
  /** Text of the CLI's own: its stderr, and lines of its stream that are not JSON. */
  | { type: 'log'; text: string }
  /** The model is at work: a retry went through, or an earlier `end` was not the last. */
  | { type: 'busy' }
  /** The CLI's final record: it should now exit. `reply` counts where no text has come since the last tool call. */
  | { type: 'end'; reply?: string };

export interface ProviderError {
  message: string;
  /** The HTTP status, where the CLI gives one. */
  status?: number;
  /** As in a `retry-after` header: seconds, or a date. */
  retryAfter?: string;
}

const DETAIL_FIELDS = ['command', 'cmd', 'file_path', 'filePath', 'pattern', 'path', 'url', 'query', 'description'];

/** A tool call, with the one argument that says most about it. */
export function toolCall(name: unknown, input: unknown, id?: unknown): AgentRecord {
  const fields = asObject(input);
  const detail = DETAIL_FIELDS.map((field) => asText(fields[field])).find(Boolean) ?? asText(input);
  return {
    type: 'tool',
    name: oneLine(asText(name), 60) || 'tool',
    detail: oneLine(detail, 300),
    id: asText(id) || undefined,
  };
}
