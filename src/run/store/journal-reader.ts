// A journal has one JSON record on each line. Several records may be written at once, and all but the last of them are
// marked with `more`. A crash can tear the last write; the reader then leaves out all of that write.
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { readFileRange } from '../../base/files.js';
import { asNumber, parseJsonObject } from '../../base/json.js';
import { replay } from '../../engine/fold.js';
import { FORMAT, type JournalRecord } from '../../engine/records.js';
import type { RunFolder } from './folder.js';
import { isRecord } from './record-shapes.js';

const NEWLINE = 0x0a;

function createDamageError(path: string, where: string): HatsError {
  return new HatsError(
    `${path} is damaged ${where}, and was left as it is. Fix it or restore a copy, or start a new run.`,
  );
}

/** Reads a journal, and on later calls whatever was added to it. It never writes. */
class JournalReader {
  /** The offset at which the last complete write ends. Anything after it is torn, or still being written. */
  end = 0;
  /** The number of lines before `end`. */
  #lineCount = 0;

  constructor(private readonly path: string) {}

  /** Returns the records of the complete writes since the last call. Throws if a valid record follows an invalid line. */
  read(): JournalRecord[] {
    const offset = this.end;
    const bytes = readFileRange(this.path, offset);
    const records: JournalRecord[] = [];
    let completeCount = 0;
    let lineNumber = this.#lineCount;
    let firstInvalidLine: number | undefined;
    let lineEnd = 0;
    while (lineEnd < bytes.length) {
      const lineStart = lineEnd;
      const newlineAt = bytes.indexOf(NEWLINE, lineStart);
      lineEnd = newlineAt < 0 ? bytes.length : newlineAt + 1;
      // Trimming also removes a byte-order mark, and the CR of a CRLF.
      const text = bytes.toString('utf8', lineStart, lineEnd).trim();
      if (newlineAt >= 0 || text !== '') lineNumber++;
      if (text === '') continue;

      const record = parseJsonObject(text);
      this.#checkFormat(asNumber(record?.format));
      if (!isRecord(record)) {
        firstInvalidLine ??= lineNumber;
        continue;
      }
      if (firstInvalidLine !== undefined) throw createDamageError(this.path, `at line ${firstInvalidLine}`);
      records.push(record);
      if (record.more) continue;
      completeCount = records.length;
      this.end = offset + lineEnd;
      this.#lineCount = lineNumber;
    }
    return records.slice(0, completeCount);
  }

  #checkFormat(format = FORMAT): void {
    if (format <= FORMAT) return;
    throw new HatsError(
      `${this.path} has format ${format}, from a newer hats; this one reads format ${FORMAT}. Upgrade hats. The journal was left as it is.`,
    );
  }
}

/** Reads a run's journal, and rebuilds its state. Use `reader` to get later records. */
export function readRun({ journal }: RunFolder) {
  const reader = new JournalReader(journal);
  const records = reader.read();
  if (records[0]?.type !== 'run.started') throw createDamageError(journal, 'at line 1');
  try {
    return { records, state: replay(records), reader };
  } catch (error) {
    throw createDamageError(journal, `(${getErrorMessage(error)})`);
  }
}
