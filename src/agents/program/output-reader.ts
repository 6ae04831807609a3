import { StringDecoder } from 'node:string_decoder';
import { parseObject } from '../../base/json.js';
import { KB, LIMITS } from '../../base/limits.js';
import { LineSplitter } from '../../base/lines.js';
import { firstBytes } from '../../base/text.js';
import type { AgentRequest } from '../backend.js';
import type { Adapter, Session } from './adapter.js';

/** Turns the bytes that a CLI prints into records. */
export class OutputReader {
  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  readonly #lines?: LineSplitter;

  constructor(
    private readonly format: Pick<Adapter, 'read' | 'undecorate'> & { session?: Session },
    private readonly listener: Pick<AgentRequest, 'onRecord' | 'onWarning'>,
  ) {
    if (format.read || format.session || format.undecorate)
      this.#lines = new LineSplitter(LIMITS.streamRecordBytes, (line) => this.#readLine(line));
  }

  write(chunk: Buffer, stream: 'stdout' | 'stderr'): void {
    if (stream === 'stderr') this.listener.onRecord({ type: 'log', text: this.#decoders.stderr.write(chunk) });
    else if (this.#lines) this.#lines.write(chunk);
    else this.#text(this.#decoders.stdout.write(chunk));
  }

  close(): void {
    this.#lines?.end();
    // Plain text counts as an answer even where it is empty.
    if (!this.format.read && !this.format.session) this.#text(this.#decoders.stdout.end());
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
