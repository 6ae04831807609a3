/** Compares the contents of two files, where undefined stands for a missing file. Two missing files are equal. */
export function hasSameBytes(first: Buffer | undefined, second: Buffer | undefined): boolean {
  return first && second ? first.equals(second) : first === second;
}
