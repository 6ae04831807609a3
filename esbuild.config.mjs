// Builds dist/: the command and the library as one bundle, so that they start quickly and install nothing else.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { generate } from './scripts/generate.mjs';
import { writeLicenses } from './scripts/licenses.mjs';
import { toCommonJs } from './scripts/to-commonjs.mjs';

rmSync('dist', { recursive: true, force: true });
generate();
const [bundle] = await Promise.all([
  build({
    entryPoints: {
      'cli/main': 'src/cli/main.ts',
      'cli/detached': 'src/cli/detached.ts',
      'cli/job': 'src/queue/worker/job-main.ts',
      'cli/file-tool': 'src/agents/api/file-tool.ts',
      'cli/reaper': 'src/process/reaper.ts',
      'cli/broker': 'src/sandbox/broker.ts',
      'cli/library': 'src/index.ts',
    },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    logLevel: 'warning',
    metafile: true,
    plugins: process.argv.includes('--coverage')
      ? [(await import('./scripts/coverage/instrument.mjs')).esbuildPlugin]
      : [],
    // Its CommonJS build loads its parts in a way that no bundler can follow.
    alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  }),
  build({ entryPoints: ['src/cli/hats.cts', 'src/cli/load.cts'], outdir: 'dist/cli', outExtension: { '.js': '.cjs' } }),
  build({
    entryPoints: ['page.tsx', 'page.css', 'index.html', 'icon.svg'].map((file) => `src/ui/web/page/${file}`),
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/web',
    bundle: true,
    minify: true,
    format: 'esm',
    logLevel: 'warning',
  }),
]);
await toCommonJs(Object.keys(bundle.metafile.outputs));
for (const folder of ['cli', 'chunks']) writeFileSync(`dist/${folder}/package.json`, '{ "type": "commonjs" }\n');
mkdirSync('dist/library');
writeFileSync(
  'dist/library/index.js',
  `import library from '../cli/library.js';\nexport const { ${bundle.metafile.outputs['dist/cli/library.js'].exports} } = library;\n`,
);
writeLicenses('dist/LICENSES.txt', bundle.metafile);
for (const arch of ['x64', 'arm64']) {
  cpSync(`node_modules/@anthropic-ai/sandbox-runtime/vendor/seccomp/${arch}/apply-seccomp`, `dist/seccomp/${arch}`);
  chmodSync(`dist/seccomp/${arch}`, 0o755);
}
// With none of the builder's own settings or presets.
spawnSync(process.execPath, ['scripts/save-bytecode.cjs'], {
  env: { HOME: resolve('dist') },
  stdio: ['ignore', 'ignore', 'inherit'],
});
chmodSync('dist/cli/hats.cjs', 0o755);
if (process.argv.includes('--types')) execFileSync('node_modules/.bin/tsc', { stdio: 'inherit' });
