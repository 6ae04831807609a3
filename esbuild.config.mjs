// Builds dist/: the command and the library as one bundle, so that they start quickly and install nothing else.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { generate } from './scripts/generate.mjs';
import { writeLicenses } from './scripts/licenses.mjs';

rmSync('dist', { recursive: true, force: true });
generate();
const [bundle] = await Promise.all([
  build({
    entryPoints: {
      'cli/main': 'src/cli/main.ts',
      'cli/detached': 'src/cli/detached.ts',
      'cli/job': 'src/cli/job.ts',
      'cli/file-tool': 'src/agents/api/file-tool.ts',
      'cli/reaper': 'src/process/reaper.ts',
      'cli/broker': 'src/process/sandbox/broker.ts',
      'library/index': 'src/index.ts',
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
    // Its CommonJS build loads its parts in a way that no bundler can follow.
    alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
    // CommonJS dependencies call require(), which an ES module lacks.
    banner: {
      js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
    },
  }),
  build({ entryPoints: ['src/cli/hats.cts'], outfile: 'dist/cli/hats.cjs' }),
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
writeLicenses('dist/LICENSES.txt', bundle.metafile);
for (const arch of ['x64', 'arm64']) {
  cpSync(`node_modules/@anthropic-ai/sandbox-runtime/vendor/seccomp/${arch}/apply-seccomp`, `dist/seccomp/${arch}`);
  chmodSync(`dist/seccomp/${arch}`, 0o755);
}
chmodSync('dist/cli/hats.cjs', 0o755);
if (process.argv.includes('--types')) execFileSync('node_modules/.bin/tsc', { stdio: 'inherit' });
