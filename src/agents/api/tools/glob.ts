import { listMatchingFiles } from './paths.js';
import { type FileTool, objectSchema, stringSchema } from './tool.js';

export const glob: FileTool<{ pattern: string; path?: string }> = {
  description: 'List the files whose paths match a pattern, such as src/**/*.ts. Files that git ignores are left out.',
  schema: objectSchema(
    { pattern: stringSchema('With no slash, it matches names at any depth.') },
    { path: stringSchema('The folder to look in.') },
  ),
  run: async ({ pattern, path }, access) =>
    (await listMatchingFiles(access, path, pattern)).join('\n') || 'No file matches.',
};
