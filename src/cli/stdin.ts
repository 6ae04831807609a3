import { HatsError } from '../base/errors.js';
import { LIMITS, MB } from '../base/limits.js';
import { decodeStrictly } from '../base/text-file.js';

export async function readStdin(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LIMITS.taskBytes)
      throw new HatsError(`The text on stdin is over the limit of ${LIMITS.taskBytes / MB} MB. Make it smaller.`);
    chunks.push(chunk);
  }
  return decodeStrictly(Buffer.concat(chunks), 'The text on stdin');
}

/** Joins a command's operands into one text. A lone `-` stands for the text on stdin. */
export async function readTextOperand(words: string[]): Promise<string> {
  const text = words.join(' ');
  return text === '-' ? readStdin() : text;
}
