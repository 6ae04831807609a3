import { readFileSync } from 'node:fs';
import { HatsError } from '../../../base/errors.js';
import { decodeStrictly, editTextFile } from '../../../base/text-file.js';
import { readTextForTool, resolveAllowedPath } from './paths.js';
import { type FileTool, objectSchema, stringSchema } from './tool.js';

export const edit: FileTool<{ path: string; old: string; new: string; all?: boolean }> = {
  description: 'Replace a text that stands exactly once in a file.',
  schema: objectSchema(
    {
      path: stringSchema('The file.'),
      old: { ...stringSchema('The exact text, with its indentation.'), minLength: 1 },
      new: stringSchema('What to put there.'),
    },
    { all: { type: 'boolean', description: 'Replace it wherever it stands.' } },
  ),
  writes: true,
  run(input, access) {
    const { path, old, all } = input;
    const realPath = resolveAllowedPath(path, access);
    // This throws if the file is missing, too large or binary.
    readTextForTool(realPath, path);
    // This throws on bytes that cannot be decoded. The read tool tolerates them, but an edit would lose them.
    decodeStrictly(readFileSync(realPath), path);
    editTextFile(realPath, (content) => {
      // The read tool shows every line ending as \n, so the model's text is converted for a CRLF file.
      const matchLineEndings = (snippet: string) =>
        content.includes('\r\n') ? snippet.replace(/\r?\n/g, '\r\n') : snippet;
      const parts = content.split(content.includes(matchLineEndings(old)) ? matchLineEndings(old) : old);
      if (parts.length === 1)
        throw new HatsError(`"old" is not in ${path}, so nothing was changed. Read the file again.`);
      if (parts.length > 2 && !all)
        throw new HatsError(
          `"old" stands ${parts.length - 1} times in ${path}, so nothing was changed. Give more of the text around it, or set "all".`,
        );
      return parts.join(matchLineEndings(input.new));
    });
    return `Edited ${path}.`;
  },
};
