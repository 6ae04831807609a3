import { listMatchingFiles, readTextForTool, resolveAllowedPath } from './paths.js';
import { type FileTool, objectSchema, stringSchema } from './tool.js';

const MAX_MATCHES = 200;
const MAX_LINE_LENGTH = 300;

export const grep: FileTool<{ pattern: string; path?: string; glob?: string; ignore_case?: boolean }> = {
  description: 'Find the lines that match a JavaScript regular expression. Files that git ignores are left out.',
  schema: objectSchema(
    { pattern: stringSchema('The regular expression.') },
    {
      path: stringSchema('The file or folder to look in.'),
      glob: stringSchema('Only files like this, such as *.py.'),
      ignore_case: { type: 'boolean' },
    },
  ),
  async run({ pattern, path, glob, ignore_case }, access) {
    const regex = new RegExp(pattern, ignore_case ? 'i' : '');
    const readLines = (file: string) => {
      try {
        return readTextForTool(resolveAllowedPath(file, access), file).split('\n');
      } catch {
        // The search skips files that are binary, too large or not allowed.
        return [];
      }
    };
    const matches: string[] = [];
    for (const file of await listMatchingFiles(access, path, glob)) {
      for (const [index, line] of readLines(file).entries()) {
        if (!regex.test(line)) continue;
        if (matches.length === MAX_MATCHES) return `${matches.join('\n')}\n[There are more. Narrow the search.]`;
        matches.push(`${file}:${index + 1}: ${line.slice(0, MAX_LINE_LENGTH)}`);
      }
    }
    return matches.join('\n') || 'No line matches.';
  },
};
