// Node loads CommonJS in a fraction of the time that ES modules take, and esbuild splits only those. So each part is converted.
import { readFileSync, writeFileSync } from 'node:fs';
import { transform } from 'esbuild';

export function toCommonJs(files) {
  return Promise.all(
    files.map(async (file) => {
      const { code } = await transform(readFileSync(file, 'utf8'), {
        format: 'cjs',
        platform: 'node',
        target: 'node20',
        minify: true,
        supported: { 'dynamic-import': false },
        define: { 'import.meta.url': '__url' },
        banner: '"use strict";var __url=require("node:url").pathToFileURL(__filename).href;',
      });
      writeFileSync(file, code);
    }),
  );
}
