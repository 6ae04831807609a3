// Builds dist/: the command as a bundle, so that it starts quickly, and the library on its installed dependencies.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { generate } from './scripts/generate.mjs';
import { writeLicenses } from './scripts/licenses.mjs';

// Large libraries are development dependencies, of which only what is used is shipped.
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const shared = {
  bundle: true,
  splitting: true,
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
};

rmSync('dist', { recursive: true, force: true });
generate();
const [command, , library] = await Promise.all([
  build({
    ...shared,
    entryPoints: {
      main: 'src/cli/main.ts',
      detached: 'src/cli/detached.ts',
      job: 'src/cli/job.ts',
      reaper: 'src/process/reaper.ts',
      broker: 'src/process/sandbox/broker.ts',
    },
    outdir: 'dist/cli',
    minify: true,
  }),
  build({ entryPoints: ['src/cli/hats.cts'], outfile: 'dist/cli/hats.cjs' }),
  build({ ...shared, entryPoints: ['src/index.ts'], outdir: 'dist/library', external: Object.keys(dependencies) }),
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
writeLicenses('dist/LICENSES.txt', [command.metafile, library.metafile]);
for (const arch of ['x64', 'arm64']) {
  cpSync(`node_modules/@anthropic-ai/sandbox-runtime/vendor/seccomp/${arch}/apply-seccomp`, `dist/seccomp/${arch}`);
  chmodSync(`dist/seccomp/${arch}`, 0o755);
}
chmodSync('dist/cli/hats.cjs', 0o755);
if (process.argv.includes('--types')) execFileSync('node_modules/.bin/tsc', { stdio: 'inherit' });
