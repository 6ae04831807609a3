// Builds dist/, and builds it again whenever a source file or a schema changes.
import { spawnSync } from 'node:child_process';
import { watch } from 'node:fs';

/** An editor saves a file in several steps, and those should cause one build. */
const SETTLE_MS = 100;
let timer;

function build() {
  const { status } = spawnSync(process.execPath, ['esbuild.config.mjs'], { stdio: 'inherit' });
  console.log(
    `${new Date().toLocaleTimeString()} ${status === 0 ? 'Built.' : 'The build failed.'} Watching for changes.`,
  );
}

/** The build itself writes some files into src/. Git ignores those. */
const isGenerated = (path) => spawnSync('git', ['check-ignore', '--quiet', path]).status === 0;

build();
for (const folder of ['src', 'schemas']) {
  watch(folder, { recursive: true }, (_, name) => {
    if (isGenerated(`${folder}/${name}`)) return;
    clearTimeout(timer);
    timer = setTimeout(build, SETTLE_MS);
  });
}
