import { readFileSync } from 'node:fs';
import { HatsError } from '../../../base/errors.js';
import { decode, editTextFile } from '../../../base/text-file.js';
import { reached, textOf } from './paths.js';
import { type FileTool, schemaOf, text } from './tool.js';

export const edit: FileTool<{ path: string; old: string; new: string; all?: boolean }> = {
  description: 'Replace a text that stands exactly once in a file.',
  schema: schemaOf(
    {
      path: text('The file.'),
      old: { ...text('The exact text, with its indentation.'), minLength: 1 },
      new: text('What to put there.'),
    },
    { all: { type: 'boolean', description: 'Replace it wherever it stands.' } },
  ),
  writes: true,
  run(input, reach) {
    const { path, old, all } = input;
    const real = reached(path, reach);
    textOf(real, path);
    // `read` passes over bytes that it cannot decode, and an edit would lose them.
    decode(readFileSync(real), path);
    editTextFile(real, (content) => {
      // The model was shown every line end as a newline.
      const asInFile = (words: string) => (content.includes('\r\n') ? words.replace(/\r?\n/g, '\r\n') : words);
      const parts = content.split(content.includes(asInFile(old)) ? asInFile(old) : old);
      if (parts.length === 1)
        throw new HatsError(`"old" is not in ${path}, so nothing was changed. Read the file again.`);
      if (parts.length > 2 && !all)
        throw new HatsError(
          `"old" stands ${parts.length - 1} times in ${path}, so nothing was changed. Give more of the text around it, or set "all".`,
        );
      return parts.join(asInFile(input.new));
    });
    return `Edited ${path}.`;
  },
};
