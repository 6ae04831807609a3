import { LIMITS } from '../../../base/limits.js';
import { readTextForTool, resolveAllowedPath } from './paths.js';
import { type FileTool, objectSchema, positiveIntegerSchema, stringSchema } from './tool.js';

const MAX_LINE_LENGTH = 2000;
const DEFAULT_LINE_COUNT = 2000;

export const read: FileTool<{ path: string; from?: number; lines?: number }> = {
  description: 'Read a text file. Each line comes with its number and a tab, which are not in the file.',
  schema: objectSchema(
    { path: stringSchema('The file.') },
    { from: positiveIntegerSchema('The first line to show.'), lines: positiveIntegerSchema('How many lines.') },
  ),
  run({ path, from = 1, lines = DEFAULT_LINE_COUNT }, access) {
    const fileLines = readTextForTool(resolveAllowedPath(path, access), path).replace(/\n$/, '').split('\n');
    const shown: string[] = [];
    // 200 bytes are reserved for the closing hint.
    let bytesLeft = LIMITS.toolOutputBytes - 200;
    for (const line of fileLines.slice(from - 1, from - 1 + lines)) {
      const content = line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)} [cut]` : line;
      const numbered = `${from + shown.length}\t${content}`;
      bytesLeft -= Buffer.byteLength(numbered) + 1;
      if (bytesLeft < 0) break;
      shown.push(numbered);
    }
    const nextLine = from + shown.length;
    if (nextLine <= fileLines.length)
      shown.push(`[It has ${fileLines.length} lines. Read on with "from": ${nextLine}.]`);
    else if (shown.length === 0) shown.push(`[It has ${fileLines.length} lines.]`);
    return shown.join('\n');
  },
};
