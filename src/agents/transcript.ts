import { StringDecoder } from 'node:string_decoder';
import { printable } from '../base/escapes.js';
import { defined, parseObject } from '../base/json.js';
import { KB, LIMITS } from '../base/limits.js';
import { LineSplitter } from '../base/lines.js';
import { firstBytes, lastBytes, Tail } from '../base/text.js';
import { addUsage, type Usage } from '../base/usage.js';
import type { Adapter, AgentRecord, ProviderError, Session } from './adapter.js';
import type { AgentRequest } from './call.js';
import { Garbage } from './garbage.js';

/** How much of the assistant's text is kept. */
const TEXT_BYTES = 4 * KB;
const PIECE_LENGTH = 32 * KB;

type TextRecord = Extract<AgentRecord, { type: 'text' }>;

/** Follows one call's output: passes on what the agent says and does, and keeps what decides how the call went. */
export class Transcript {
  usage?: Usage;
  error?: ProviderError;
  limit?: Extract<AgentRecord, { type: 'limit' }>;
  /** The request that the CLI is still retrying, and how many times in a row it has failed that way. */
  retrying?: ProviderError & { times: number };
  ended = false;
  usedTools = false;
  /** Whether a model has answered at all. */
  worked = false;
  /** Whether anything on stdout was in the form that the adapter expects. */
  understood: boolean;
  /** The end of what the assistant has written since its last tool call. */
  text = new Tail(TEXT_BYTES);
  /** The end of stderr, and of any stdout lines that were not JSON. */
  readonly noise = new Tail(8 * KB);

  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  readonly #garbage = new Garbage();
  readonly #lines?: LineSplitter;

  constructor(
    private readonly request: Pick<AgentRequest, 'onRecord' | 'onWarning'>,
    private readonly reader: Pick<Adapter, 'read' | 'undecorate'> & { session?: Session },
    private readonly onChange: () => void = () => {},
  ) {
    this.understood = !reader.read && !reader.session;
    if (!this.understood || reader.undecorate)
      this.#lines = new LineSplitter(LIMITS.streamRecordBytes, (line) => this.#readLine(line));
  }

  write(chunk: Buffer, stream: 'stdout' | 'stderr'): void {
    if (stream === 'stderr') this.noise.write(this.#decoders.stderr.write(chunk));
    else if (this.#lines) this.#lines.write(chunk);
    else this.add({ type: 'text', text: this.#decoders.stdout.write(chunk), delta: true });
    this.#garbage.collectIfDue();
  }

  close(): void {
    if (this.#lines) this.#lines.end();
    else this.add({ type: 'text', text: this.#decoders.stdout.end(), delta: true });
  }

  add(record: AgentRecord): void {
    if (record.type === 'end' && record.reply && this.text.text === '') this.add({ type: 'text', text: record.reply });
    this.understood = true;
    this.#note(record);
    if (record.type === 'tool') this.request.onRecord(record);
    if (record.type === 'text') for (const piece of piecesOf(record)) this.request.onRecord(piece);
    this.onChange();
  }

  #readLine(line: string | undefined): void {
    if (line === undefined) {
      this.request.onWarning('The agent printed a record over the limit of 16 MB. It was skipped.');
      return;
    }
    this.#garbage.note(line);
    if (this.reader.undecorate) {
      this.add({ type: 'text', text: `${this.reader.undecorate(line)}\n`, delta: true });
      return;
    }
    const start = line.trimStart();
    const message = start.startsWith('{') ? parseObject(start) : undefined;
    if (!message) this.noise.write(`${firstBytes(line, KB)}\n`);
    else if (this.reader.session) this.reader.session.receive(message);
    else for (const record of this.reader.read?.(message) ?? []) this.add(record);
  }

  #note(record: AgentRecord): void {
    switch (record.type) {
      case 'text': {
        const end = lastBytes(record.text, TEXT_BYTES);
        this.text.write(record.delta ? end : `${end}\n`);
        if (this.worked ? end : printable(end).trim()) this.#goesOn();
        break;
      }
      case 'tool':
        this.#goesOn();
        this.usedTools = true;
        this.text = new Tail(TEXT_BYTES);
        // Text may be the limit's own notice, but a tool call shows that the limit is over.
        this.limit = undefined;
        break;
      case 'busy':
        this.#goesOn();
        break;
      case 'usage': {
        const { type, total, ...usage } = record;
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
    }
  }

  /** The model has answered, so whatever held it up is over. */
  #goesOn(): void {
    this.worked = true;
    this.ended = false;
    this.retrying = undefined;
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
