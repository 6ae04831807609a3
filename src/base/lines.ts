const NEWLINE = 0x0a;

/** Cuts a stream of bytes into lines. A line over `limit` bytes is never held: `onLine` gets undefined for it. */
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
      this.#hold(chunk.subarray(start, end));
      this.#release();
      start = end + 1;
    }
    this.#hold(chunk.subarray(start));
  }

  /** Releases a last line that has no newline. */
  end(): void {
    if (this.#size > 0) this.#release();
  }

  #hold(part: Buffer): void {
    this.#size += part.length;
    if (this.#size > this.limit) this.#parts = [];
    else if (part.length > 0) this.#parts.push(part);
  }

  #release(): void {
    const [parts, size] = [this.#parts, this.#size];
    [this.#parts, this.#size] = [[], 0];
    this.onLine(
      size > this.limit ? undefined : (parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts)).toString(),
    );
  }
}
