import { toPrintable } from '../base/escapes.js';
import { omitUndefined } from '../base/json.js';
import { KB } from '../base/limits.js';
import { TextTail, takeFirstBytes, takeLastBytes } from '../base/text.js';
import { addUsage, type Usage } from '../engine/usage.js';
import type { AgentRecord, ProviderError } from './records.js';

/** How much of the assistant's text is kept. */
const TEXT_BYTES = 4 * KB;
/** A message that is longer than this is forwarded in pieces of PIECE_BYTES. */
const MAX_UNSPLIT_LENGTH = 128 * KB;
const PIECE_BYTES = 32 * KB;

type TextRecord = Extract<AgentRecord, { type: 'text' }>;
export type MessageRecord = Extract<AgentRecord, { type: 'text' | 'tool' | 'answered' }>;

/**
 * Reads the records of one call. It forwards the agent's text and tool calls to `onMessage`, and keeps the facts that
 * decide the call's outcome.
 */
export class Transcript {
  usage?: Usage;
  /** Usage for each model, if the CLI names its models. */
  readonly usageByModel = new Map<string, Usage>();
  /** The names of the tools that had a call refused. */
  readonly refused = new Set<string>();
  /** Describes the latest refused call. It is cleared when the model responds again. */
  lastRefused?: string;
  /** The state of the CLI's background tasks. It is `over` from when they finish until the next final record. */
  background?: 'running' | 'over';
  error?: ProviderError;
  limit?: Extract<AgentRecord, { type: 'limit' }>;
  /** The request that the CLI is still retrying, and how many times in a row it has failed that way. */
  retrying?: ProviderError & { times: number };
  /** True if the CLI has sent its final record, and the model has not responded since. */
  ended = false;
  usedTools = false;
  /** Whether a model has answered at all. */
  hasAnswered = false;
  /** Whether anything on stdout was in the form that the adapter expects. */
  hasRecords = false;
  /** The end of what the assistant has written since its last tool call. */
  text = new TextTail(TEXT_BYTES);
  /** The end of stderr, and of any stdout lines that were not JSON. */
  readonly log = new TextTail(8 * KB);
  /** The key `undefined` holds the latest call. */
  readonly #toolCallsById = new Map<string | undefined, { name: string; detail: string }>();

  constructor(private readonly onMessage: (record: MessageRecord) => void) {}

  add(record: AgentRecord): void {
    if (record.type === 'end' && record.reply && this.text.text === '') this.add({ type: 'text', text: record.reply });
    this.hasRecords ||= record.type !== 'log';
    this.#updateState(record);
    if (record.type === 'tool' || record.type === 'answered') this.onMessage(record);
    if (record.type === 'text') for (const piece of splitLongText(record)) this.onMessage(piece);
  }

  #updateState(record: AgentRecord): void {
    switch (record.type) {
      case 'text': {
        const tail = takeLastBytes(record.text, TEXT_BYTES);
        this.text.write(record.delta ? tail : `${tail}\n`);
        // Whitespace and terminal codes do not count as a first answer.
        const content = this.hasAnswered ? tail : toPrintable(tail).trim();
        if (content !== '') this.#markAnswered();
        break;
      }
      case 'tool':
        this.#markAnswered();
        this.#toolCallsById.set(record.id, record).set(undefined, record);
        this.usedTools = true;
        this.text = new TextTail(TEXT_BYTES);
        // Text may only be the provider's message about the limit, but a tool call proves that the limit is over.
        this.limit = undefined;
        break;
      case 'refused': {
        const { name, detail } = record.tool
          ? { name: record.tool, detail: '' }
          : (this.#toolCallsById.get(record.id) ?? {});
        this.refused.add(name ?? 'tool');
        this.lastRefused = `${name ?? 'tool'} ${detail ?? ''}`.trim();
        break;
      }
      case 'background':
        if (record.tasks > 0) this.background = 'running';
        else if (this.background) this.background = 'over';
        break;
      case 'log':
        this.log.write(record.text);
        break;
      case 'busy':
        this.#markAnswered();
        break;
      case 'usage': {
        const { type, total, model, ...usage } = record;
        if (model) this.usageByModel.set(model, addUsage(this.usageByModel.get(model) ?? {}, usage));
        this.usage = total ? { ...this.usage, ...omitUndefined(usage) } : addUsage(this.usage ?? {}, usage);
        break;
      }
      case 'retry': {
        const earlierTimes = this.retrying && this.retrying.status === record.status ? this.retrying.times : 0;
        this.retrying = { ...truncateError(record), times: earlierTimes + 1 };
        break;
      }
      case 'error':
        // An error with no message only signals failure, so it does not replace one that gave the reason.
        if (record.message || !this.error) this.error = truncateError(record);
        break;
      case 'limit':
        this.limit = record;
        break;
      case 'end':
        this.ended = true;
        if (this.background === 'over') this.background = undefined;
    }
  }

  /** Records that the model responded, which means that any earlier retry, refusal or final record is out of date. */
  #markAnswered(): void {
    this.hasAnswered = true;
    this.ended = false;
    this.retrying = undefined;
    this.lastRefused = undefined;
  }
}

/**
 * Splits a very long message into deltas, because each consumer would otherwise copy all of it. An empty whole message
 * before and after the deltas marks where the message starts and ends.
 */
function* splitLongText(record: TextRecord): Generator<TextRecord> {
  const { type, text, delta } = record;
  if (text.length <= MAX_UNSPLIT_LENGTH) return yield record;
  if (!delta) yield { type, text: '' };
  for (let offset = 0; offset < text.length; ) {
    // `takeFirstBytes` returns a copy, cut between characters. A slice would keep the whole string in memory.
    const piece = takeFirstBytes(text.slice(offset), PIECE_BYTES);
    offset += piece.length;
    yield { type, text: piece, delta: true };
  }
  if (!delta) yield { type, text: '' };
}

const truncateError = ({ message, status, retryAfter }: ProviderError): ProviderError => ({
  message: takeFirstBytes(message, 2 * KB),
  status,
  retryAfter,
});
