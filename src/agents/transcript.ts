import { StringDecoder } from 'node:string_decoder';
import { parseObject } from '../base/json.js';
import { KB, LIMITS } from '../base/limits.js';
import { LineSplitter } from '../base/lines.js';
import { Tail } from '../base/text.js';
import { addUsage, type Usage } from '../base/usage.js';
import type { Adapter, AgentRecord, Dialogue } from './adapter.js';
import type { AgentRequest } from './call.js';

/** Follows one call's output: passes on what the agent says and does, and keeps what decides how the call went. */
export class Transcript {
  usage?: Usage;
  error?: Extract<AgentRecord, { type: 'error' }>;
  limit?: Extract<AgentRecord, { type: 'limit' }>;
  ended = false;
  /** How many characters the assistant wrote, and the last of them. */
  textLength = 0;
  readonly text = new Tail(4 * KB);
  /** The end of stderr, and of any stdout lines that were not JSON. */
  readonly noise = new Tail(8 * KB);

  readonly #decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  readonly #lines?: LineSplitter;

  constructor(
    private readonly request: Pick<AgentRequest, 'onRecord' | 'onWarning'>,
    { read, dialogue }: Pick<Adapter, 'read'> & { dialogue?: Dialogue },
    private readonly onChange: () => void = () => {},
  ) {
    if (!read && !dialogue) return;
    this.#lines = new LineSplitter(LIMITS.streamRecordBytes, (line) => {
      if (line === undefined)
        return request.onWarning('The agent printed a record over the limit of 16 MB. It was skipped.');
      const message = line.trimStart().startsWith('{') ? parseObject(line.trimStart()) : undefined;
      if (!message) return this.noise.write(`${line.slice(0, KB)}\n`);
      dialogue?.receive(message);
      for (const record of read?.(message) ?? []) this.add(record);
    });
  }

  write(chunk: Buffer, stream: 'stdout' | 'stderr'): void {
    if (stream === 'stderr') this.noise.write(this.#decoders.stderr.write(chunk));
    else if (this.#lines) this.#lines.write(chunk);
    else this.add({ type: 'text', text: this.#decoders.stdout.write(chunk), delta: true });
  }

  close(): void {
    if (this.#lines) this.#lines.end();
    else this.add({ type: 'text', text: this.#decoders.stdout.end(), delta: true });
  }

  add(record: AgentRecord): void {
    if (record.type === 'text') {
      this.textLength += record.text.length;
      this.text.write(record.text);
    }
    if (record.type === 'text' || record.type === 'tool') this.request.onRecord(record);
    else if (record.type === 'error') this.error = record;
    else if (record.type === 'limit') this.limit = record;
    else if (record.type === 'end') this.ended = true;
    else this.usage = addUsage(this.usage ?? {}, record);
    this.onChange();
  }
}
