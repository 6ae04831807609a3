import { HatsError, messageOf } from '../../base/errors.js';
import { readFrom } from '../../base/files.js';
import { asNumber, parseObject } from '../../base/json.js';
import { replay } from '../../engine/fold.js';
import { FORMAT, type JournalRecord } from '../../engine/records.js';
import type { RunFolder } from './folder.js';
import { isRecord } from './record-shapes.js';

const NEWLINE = 0x0a;

const damaged = (path: string, where: string) =>
  new HatsError(`${path} is damaged ${where}, and was left as it is. Fix it or restore a copy, or start a new run.`);

/** Reads a journal, and then whatever is added to it. It never writes. */
export class JournalReader {
  /** Where the last whole write ends. What lies beyond is torn, or still being written. */
  end = 0;
  #line = 0;

  constructor(private readonly path: string) {}

  /** The records that have come since the last call. */
  read(): JournalRecord[] {
    const [bytes, base] = [readFrom(this.path, this.end), this.end];
    const records: JournalRecord[] = [];
    let [whole, line] = [0, this.#line];
    let firstBad: number | undefined;
    for (let start = 0, stop = 0; start < bytes.length; start = stop) {
      stop = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
      // Trimming also takes off a byte-order mark, and the CR of a CRLF.
      const text = bytes.toString('utf8', start, stop).trim();
      if (bytes[stop - 1] === NEWLINE || text !== '') line++;
      if (text === '') continue;
      const record = parseObject(text);
      this.#checkFormat(asNumber(record?.format));
      if (!isRecord(record)) firstBad ??= line;
      else if (firstBad !== undefined) throw damaged(this.path, `at line ${firstBad}`);
      else if (records.push(record) && !record.more)
        [whole, this.end, this.#line] = [records.length, base + stop, line];
    }
    return records.slice(0, whole);
  }

  #checkFormat(format = FORMAT): void {
    if (format <= FORMAT) return;
    throw new HatsError(
      `${this.path} has format ${format}, from a newer hats; this one reads format ${FORMAT}. Upgrade hats. The journal was left as it is.`,
    );
  }
}

export function readRun({ journal }: RunFolder) {
  const reader = new JournalReader(journal);
  const records = reader.read();
  if (records[0]?.type !== 'run.started') throw damaged(journal, 'at line 1');
  try {
    return { records, state: replay(records), reader };
  } catch (error) {
    throw damaged(journal, `(${messageOf(error)})`);
  }
}
