import { StringDecoder } from 'node:string_decoder';
import { parseJsonObject } from '../../base/json.js';
import { KB, LIMITS } from '../../base/limits.js';
import { LineSplitter } from '../../base/lines.js';
import { takeFirstBytes } from '../../base/text.js';
import type { AgentRequest } from '../backend.js';
import type { Adapter, Session } from './adapter.js';

/** If the first line has not ended after this many chunks, the format is chosen without waiting for the rest of it. */
const MAX_BUFFERED_CHUNKS = 32;

/** Turns the bytes that a CLI prints into records. */
export class OutputReader {
  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  #lines?: LineSplitter;
  /** The first chunks of stdout, buffered until it is clear whether the output is plain text or JSON lines. */
  #undetectedChunks?: Buffer[];

  constructor(
    private format: Pick<Adapter, 'read' | 'stripDecoration' | 'detectFormat'> & { session?: Session },
    private readonly listener: Pick<AgentRequest, 'onRecord' | 'onWarning'>,
  ) {
    if (format.read || format.session || format.stripDecoration) this.#splitLines();
    else if (format.detectFormat) this.#undetectedChunks = [];
  }

  write(chunk: Buffer, stream: 'stdout' | 'stderr'): void {
    if (stream === 'stderr') this.listener.onRecord({ type: 'log', text: this.#decoders.stderr.write(chunk) });
    else if (this.#undetectedChunks) this.#bufferUntilFirstLine(this.#undetectedChunks, chunk);
    else if (this.#lines) this.#lines.write(chunk);
    else this.#emitText(this.#decoders.stdout.write(chunk));
  }

  close(): void {
    if (this.#undetectedChunks) this.#chooseFormat(Buffer.concat(this.#undetectedChunks));
    this.#lines?.end();
    // Plain text counts as an answer even where it is empty.
    if (!this.format.read && !this.format.session) this.#emitText(this.#decoders.stdout.end());
  }

  #splitLines(): void {
    this.#lines = new LineSplitter(LIMITS.streamRecordBytes, (line) => this.#readLine(line));
  }

  #bufferUntilFirstLine(chunks: Buffer[], chunk: Buffer): void {
    chunks.push(chunk);
    const mayBeJson = chunks[0]?.toString('latin1', 0, 1) === '{';
    if (!mayBeJson || chunk.includes('\n') || chunks.length > MAX_BUFFERED_CHUNKS)
      this.#chooseFormat(Buffer.concat(chunks));
  }

  #chooseFormat(start: Buffer): void {
    this.#undetectedChunks = undefined;
    const first = parseJsonObject(start.toString().split('\n', 1)[0] ?? '');
    const read = first && this.format.detectFormat?.(first);
    if (read) {
      this.format = { read };
      this.#splitLines();
    }
    this.write(start, 'stdout');
  }

  #emitText(text: string): void {
    this.listener.onRecord({ type: 'text', text, delta: true });
  }

  /** `line` is undefined if it exceeded the size limit. */
  #readLine(line: string | undefined): void {
    const { read, session, stripDecoration } = this.format;
    const { onRecord, onWarning } = this.listener;
    if (line === undefined) {
      onWarning('The agent printed a record over the limit of 16 MB. It was skipped.');
      return;
    }
    if (stripDecoration) {
      this.#emitText(`${stripDecoration(line)}\n`);
      return;
    }
    const trimmed = line.trimStart();
    const message = trimmed.startsWith('{') ? parseJsonObject(trimmed) : undefined;
    if (!message) onRecord({ type: 'log', text: `${takeFirstBytes(line, KB)}\n` });
    else if (session) session.receive(message);
    else for (const record of read?.(message) ?? []) onRecord(record);
  }
}
