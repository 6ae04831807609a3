import { LIMITS } from '../../../base/limits.js';
import { reached, textOf } from './paths.js';
import { count, type FileTool, schemaOf, text } from './tool.js';

const LONGEST_LINE = 2000;

export const read: FileTool<{ path: string; from?: number; lines?: number }> = {
  description: 'Read a text file. Each line comes with its number and a tab, which are not in the file.',
  schema: schemaOf(
    { path: text('The file.') },
    { from: count('The first line to show.'), lines: count('How many lines.') },
  ),
  run({ path, from = 1, lines = 2000 }, reach) {
    const all = textOf(reached(path, reach), path).replace(/\n$/, '').split('\n');
    const shown: string[] = [];
    let room = LIMITS.toolOutputBytes - 200;
    for (const line of all.slice(from - 1, from - 1 + lines)) {
      const numbered = `${from + shown.length}\t${line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)} [cut]` : line}`;
      room -= Buffer.byteLength(numbered) + 1;
      if (room < 0) break;
      shown.push(numbered);
    }
    const next = from + shown.length;
    if (shown.length === 0 || next <= all.length)
      shown.push(`[It has ${all.length} lines.${next <= all.length ? ` Read on with "from": ${next}.` : ''}]`);
    return shown.join('\n');
  },
};
