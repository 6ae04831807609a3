import { asObject, asText } from '../base/json.js';
import { toOneLine } from '../base/text.js';
import type { Usage } from '../engine/usage.js';

/** One item of an agent's output. Every backend translates its own format into these records. */
export type AgentRecord =
  /** Text from the model. A `delta` continues the current message. Otherwise the text is a whole message. */
  | { type: 'text'; text: string; delta?: boolean }
  | { type: 'tool'; name: string; detail: string; id?: string }
  /** The CLI refused a tool call, identified by `id` or by `tool`. With neither, it is the latest call. */
  | { type: 'refused'; tool?: string; id?: string }
  /** How many tasks the CLI is running in the background. */
  | { type: 'background'; tasks: number }
  /** The model has finished a reply. The CLI may still prompt it again, and any later text is then a new reply. */
  | { type: 'answered' }
  /** Usage to add to the step's. With `total`, each figure that is present replaces the earlier one instead. */
  | ({ type: 'usage'; total?: boolean; model?: string } & Usage)
  /** A usage limit was reached. It lasts until `resetAt`, in epoch milliseconds. */
  | { type: 'limit'; message: string; resetAt?: number }
  /** A request failed, and the CLI will try it again by itself. */
  | ({ type: 'retry' } & ProviderError)
  /** The step has failed. */
  | ({ type: 'error' } & ProviderError)
  /** Output from the CLI rather than the model: its stderr, and any lines on stdout that are not JSON. */
  | { type: 'log'; text: string }
  /** The model is responding, with nothing to show yet. Any retry has succeeded, and any earlier `end` is void. */
  | { type: 'busy' }
  /**
   * The CLI's final record, after which it should exit. `reply` is used only if no text followed the last tool call.
   */
  | { type: 'end'; reply?: string };

export interface ProviderError {
  message: string;
  /** The HTTP status, where the CLI gives one. */
  status?: number;
  /** As in a `retry-after` header: seconds, or a date. */
  retryAfter?: string;
}

/** The names of tool arguments that best describe a call, in order of preference. */
const DETAIL_FIELDS = ['command', 'cmd', 'file_path', 'filePath', 'pattern', 'path', 'url', 'query', 'description'];

const MAX_NAME_LENGTH = 60;
const MAX_DETAIL_LENGTH = 300;

/** Builds the record of a tool call. Its `detail` is the one argument that best describes the call. */
export function createToolRecord(name: unknown, input: unknown, id?: unknown): AgentRecord {
  const fields = asObject(input);
  const detail = DETAIL_FIELDS.map((field) => asText(fields[field])).find(Boolean) ?? asText(input);
  return {
    type: 'tool',
    name: toOneLine(asText(name), MAX_NAME_LENGTH) || 'tool',
    detail: toOneLine(detail, MAX_DETAIL_LENGTH),
    id: asText(id) || undefined,
  };
}
