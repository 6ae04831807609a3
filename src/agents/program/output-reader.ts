import { StringDecoder } from 'node:string_decoder';
import { parseObject } from '../../base/json.js';
import { KB, LIMITS } from '../../base/limits.js';
import { LineSplitter } from '../../base/lines.js';
import { firstBytes } from '../../base/text.js';
import type { AgentRequest } from '../backend.js';
import type { Adapter, Session } from './adapter.js';

const MOST_HELD_CHUNKS = 32;

/** Turns the bytes that a CLI prints into records. */
export class OutputReader {
  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  #lines?: LineSplitter;
  /** The start of plain text, held until it shows whether it is a stream of records. */
  #opening?: Buffer[];

  constructor(
    private format: Pick<Adapter, 'read' | 'undecorate' | 'recognise'> & { session?: Session },
    private readonly listener: Pick<AgentRequest, 'onRecord' | 'onWarning'>,
  ) {
    if (format.read || format.session || format.undecorate) this.#splitLines();
    else if (format.recognise) this.#opening = [];
  }

  write(chunk: Buffer, stream: 'stdout' | 'stderr'): void {
    if (stream === 'stderr') this.listener.onRecord({ type: 'log', text: this.#decoders.stderr.write(chunk) });
    else if (this.#opening) this.#hold(this.#opening, chunk);
    else if (this.#lines) this.#lines.write(chunk);
    else this.#text(this.#decoders.stdout.write(chunk));
  }

  close(): void {
    if (this.#opening) this.#recognise(Buffer.concat(this.#opening));
    this.#lines?.end();
    // Plain text counts as an answer even where it is empty.
    if (!this.format.read && !this.format.session) this.#text(this.#decoders.stdout.end());
  }

  #splitLines(): void {
    this.#lines = new LineSplitter(LIMITS.streamRecordBytes, (line) => this.#readLine(line));
  }

  #hold(opening: Buffer[], chunk: Buffer): void {
    opening.push(chunk);
    const mayBeJson = opening[0]?.toString('latin1', 0, 1) === '{';
    if (!mayBeJson || chunk.includes('\n') || opening.length > MOST_HELD_CHUNKS)
      this.#recognise(Buffer.concat(opening));
  }

  #recognise(start: Buffer): void {
    this.#opening = undefined;
    const first = parseObject(start.toString().split('\n', 1)[0] ?? '');
    const read = first && this.format.recognise?.(first);
    if (read) {
      this.format = { read };
      this.#splitLines();
    }
    this.write(start, 'stdout');
  }

  #text(text: string): void {
    this.listener.onRecord({ type: 'text', text, delta: true });
  }

  #readLine(line: string | undefined): void {
    const { read, session, undecorate } = this.format;
    const { onRecord, onWarning } = this.listener;
    const message = !undecorate && line?.trimStart().startsWith('{') ? parseObject(line.trimStart()) : undefined;
    if (line === undefined) onWarning('The agent printed a record over the limit of 16 MB. It was skipped.');
    else if (undecorate) this.#text(`${undecorate(line)}\n`);
    else if (!message) onRecord({ type: 'log', text: `${firstBytes(line, KB)}\n` });
    else if (session) session.receive(message);
    else for (const record of read?.(message) ?? []) onRecord(record);
  }
}
