import { filesAt } from './paths.js';
import { type FileTool, schemaOf, text } from './tool.js';

export const glob: FileTool<{ pattern: string; path?: string }> = {
  description: 'List the files whose paths match a pattern, such as src/**/*.ts. Files that git ignores are left out.',
  schema: schemaOf(
    { pattern: text('With no slash, it matches names at any depth.') },
    { path: text('The folder to look in.') },
  ),
  run: async ({ pattern, path }, reach) => (await filesAt(reach, path, pattern)).join('\n') || 'No file matches.',
};
