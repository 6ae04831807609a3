import { printable } from '../base/escapes.js';
import { defined } from '../base/json.js';
import { KB } from '../base/limits.js';
import { firstBytes, lastBytes, Tail } from '../base/text.js';
import { addUsage, type Usage } from '../engine/usage.js';
import type { AgentRecord, ProviderError } from './records.js';

/** How much of the assistant's text is kept. */
const TEXT_BYTES = 4 * KB;
const PIECE_LENGTH = 32 * KB;

type TextRecord = Extract<AgentRecord, { type: 'text' }>;
export type MessageRecord = Extract<AgentRecord, { type: 'text' | 'tool' | 'answered' }>;

/** Follows one call's records: passes on what the agent says and does, and keeps what decides how the call went. */
export class Transcript {
  usage?: Usage;
  /** The same by model, where the CLI names them. */
  readonly usageByModel = new Map<string, Usage>();
  /** The tools of which the CLI refused a call, and that call if the model has said nothing since. */
  readonly refused = new Set<string>();
  lastRefused?: string;
  /** `over` lasts from the end of the CLI's background tasks to its next final record. */
  background?: 'running' | 'over';
  error?: ProviderError;
  limit?: Extract<AgentRecord, { type: 'limit' }>;
  /** The request that the CLI is still retrying, and how many times in a row it has failed that way. */
  retrying?: ProviderError & { times: number };
  ended = false;
  usedTools = false;
  /** Whether a model has answered at all. */
  worked = false;
  /** Whether anything on stdout was in the form that the adapter expects. */
  hasRecords = false;
  /** The end of what the assistant has written since its last tool call. */
  text = new Tail(TEXT_BYTES);
  /** The end of stderr, and of any stdout lines that were not JSON. */
  readonly log = new Tail(8 * KB);
  readonly #calls = new Map<string | undefined, { name: string; detail: string }>();

  constructor(private readonly onMessage: (record: MessageRecord) => void) {}

  add(record: AgentRecord): void {
    if (record.type === 'end' && record.reply && this.text.text === '') this.add({ type: 'text', text: record.reply });
    this.hasRecords ||= record.type !== 'log';
    this.#note(record);
    if (record.type === 'tool' || record.type === 'answered') this.onMessage(record);
    if (record.type === 'text') for (const piece of piecesOf(record)) this.onMessage(piece);
  }

  #note(record: AgentRecord): void {
    switch (record.type) {
      case 'text': {
        const end = lastBytes(record.text, TEXT_BYTES);
        this.text.write(record.delta ? end : `${end}\n`);
        if (this.worked ? end : printable(end).trim()) this.#markAnswered();
        break;
      }
      case 'tool':
        this.#markAnswered();
        this.#calls.set(record.id, record).set(undefined, record);
        this.usedTools = true;
        this.text = new Tail(TEXT_BYTES);
        // Text may be the limit's own notice, but a tool call shows that the limit is over.
        this.limit = undefined;
        break;
      case 'refused': {
        const { name, detail } = record.tool ? { name: record.tool, detail: '' } : (this.#calls.get(record.id) ?? {});
        this.refused.add(name ?? 'tool');
        this.lastRefused = `${name ?? 'tool'} ${detail ?? ''}`.trim();
        break;
      }
      case 'background':
        this.background = record.tasks > 0 ? 'running' : this.background && 'over';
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
        this.usage = total ? { ...this.usage, ...defined(usage) } : addUsage(this.usage ?? {}, usage);
        break;
      }
      case 'retry': {
        const earlier = this.retrying && this.retrying.status === record.status ? this.retrying.times : 0;
        this.retrying = { ...shortened(record), times: earlier + 1 };
        break;
      }
      case 'error':
        if (record.message || !this.error) this.error = shortened(record);
        break;
      case 'limit':
        this.limit = record;
        break;
      case 'end':
        this.ended = true;
        if (this.background === 'over') this.background = undefined;
    }
  }

  /** The model has answered, so whatever held it up is over. */
  #markAnswered(): void {
    this.worked = true;
    this.ended = false;
    this.retrying = undefined;
    this.lastRefused = undefined;
  }
}

/** A very long message goes on as deltas, because each of its readers would make a copy of the whole. */
function* piecesOf(record: TextRecord): Generator<TextRecord> {
  const { type, text, delta } = record;
  if (text.length <= 4 * PIECE_LENGTH) return yield record;
  if (!delta) yield { type, text: '' };
  for (let at = 0; at < text.length; ) {
    // A copy, cut between characters. A slice would keep the whole alive.
    const piece = firstBytes(text.slice(at), PIECE_LENGTH);
    at += piece.length;
    yield { type, text: piece, delta: true };
  }
  if (!delta) yield { type, text: '' };
}

const shortened = ({ message, status, retryAfter }: ProviderError): ProviderError => ({
  message: firstBytes(message, 2 * KB),
  status,
  retryAfter,
});
