import { join } from 'node:path';
import { mergeConfig } from 'vitest/config';
import config from '../../vitest.config.ts';
import { COUNTS_FOLDER, ROOT, vitePlugin } from './instrument.mjs';

export default mergeConfig(config, {
  root: ROOT,
  plugins: [vitePlugin],
  test: { setupFiles: [join(ROOT, 'scripts/coverage/vitest-setup.mjs')], provide: { countsFolder: COUNTS_FOLDER } },
});
