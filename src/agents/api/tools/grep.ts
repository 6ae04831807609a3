import { filesAt, reached, textOf } from './paths.js';
import { type FileTool, schemaOf, text } from './tool.js';

const MOST_MATCHES = 200;

export const grep: FileTool<{ pattern: string; path?: string; glob?: string; ignore_case?: boolean }> = {
  description: 'Find the lines that match a JavaScript regular expression. Files that git ignores are left out.',
  schema: schemaOf(
    { pattern: text('The regular expression.') },
    {
      path: text('The file or folder to look in.'),
      glob: text('Only files like this, such as *.py.'),
      ignore_case: { type: 'boolean' },
    },
  ),
  async run({ pattern, path, glob, ignore_case }, reach) {
    const wanted = new RegExp(pattern, ignore_case ? 'i' : '');
    const linesOf = (file: string) => {
      try {
        return textOf(reached(file, reach), file).split('\n');
      } catch {
        return [];
      }
    };
    const found: string[] = [];
    for (const file of await filesAt(reach, path, glob)) {
      for (const [index, line] of linesOf(file).entries()) {
        if (!wanted.test(line)) continue;
        if (found.length === MOST_MATCHES) return `${found.join('\n')}\n[There are more. Narrow the search.]`;
        found.push(`${file}:${index + 1}: ${line.slice(0, 300)}`);
      }
    }
    return found.join('\n') || 'No line matches.';
  },
};
