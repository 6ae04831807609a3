const NEWLINE = 0x0a;

/** Splits a stream of bytes into lines. A line over `limit` bytes is not buffered, and `onLine` gets undefined for it. */
export class LineSplitter {
  #parts: Buffer[] = [];
  #size = 0;

  constructor(
    private readonly limit: number,
    private readonly onLine: (line: string | undefined) => void,
  ) {}

  write(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      this.#addPart(chunk.subarray(start, end));
      this.#emitLine();
      start = end + 1;
    }
    this.#addPart(chunk.subarray(start));
  }

  /** Emits the last line, if it has no newline. */
  end(): void {
    if (this.#size > 0) this.#emitLine();
  }

  #addPart(part: Buffer): void {
    this.#size += part.length;
    if (this.#size > this.limit) this.#parts = [];
    else if (part.length > 0) this.#parts.push(part);
  }

  #emitLine(): void {
    const line = this.#size > this.limit ? undefined : this.#decodeParts();
    this.#parts = [];
    this.#size = 0;
    this.onLine(line);
  }

  #decodeParts(): string {
    const [firstPart] = this.#parts;
    // Most lines arrive in one part, which needs no copy.
    if (firstPart && this.#parts.length === 1) return firstPart.toString();
    return Buffer.concat(this.#parts).toString();
  }
}
