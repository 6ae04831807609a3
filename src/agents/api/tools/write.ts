import { statSync } from 'node:fs';
import { HatsError } from '../../../base/errors.js';
import { ifPresent, replaceFile } from '../../../base/files.js';
import { resolveAllowedPath } from './paths.js';
import { type FileTool, objectSchema, stringSchema } from './tool.js';

export const write: FileTool<{ path: string; content: string }> = {
  description: 'Write a whole file, and make its folders. To change part of a file, use edit.',
  schema: objectSchema({ path: stringSchema('The file.'), content: stringSchema('All that it is to hold.') }),
  writes: true,
  run({ path, content }, access) {
    const realPath = resolveAllowedPath(path, access);
    const stat = ifPresent(() => statSync(realPath));
    if (stat?.isDirectory()) throw new HatsError(`${path} is a folder. Name a file in it.`);
    replaceFile(realPath, content, stat?.mode);
    return `Wrote ${path}.`;
  },
};
