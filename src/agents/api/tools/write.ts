import { statSync } from 'node:fs';
import { HatsError } from '../../../base/errors.js';
import { ifPresent, replaceFile } from '../../../base/files.js';
import { reached } from './paths.js';
import { type FileTool, schemaOf, text } from './tool.js';

export const write: FileTool<{ path: string; content: string }> = {
  description: 'Write a whole file, and make its folders. To change part of a file, use edit.',
  schema: schemaOf({ path: text('The file.'), content: text('All that it is to hold.') }),
  writes: true,
  run({ path, content }, reach) {
    const real = reached(path, reach);
    const stat = ifPresent(() => statSync(real));
    if (stat?.isDirectory()) throw new HatsError(`${path} is a folder. Name a file in it.`);
    replaceFile(real, content, stat?.mode);
    return `Wrote ${path}.`;
  },
};
