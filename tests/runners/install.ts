// Installs the JavaScript runners, once, into a cache outside the package.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const VERSIONS = { jest: '30.5.2', vitest: '4.1.12' };

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hats-test-runners');

export function setup() {
  const manifest = JSON.stringify({ private: true, dependencies: VERSIONS }, null, 2);
  // This is written last, so that an install that was cut short is done again.
  const receipt = join(CACHE, 'installed.json');
  if (fs.existsSync(receipt) && fs.readFileSync(receipt, 'utf8') === manifest) return;

  console.log(`Installing jest and vitest into ${CACHE}`);
  fs.rmSync(CACHE, { recursive: true, force: true });
  fs.mkdirSync(CACHE, { recursive: true });
  fs.writeFileSync(join(CACHE, 'package.json'), manifest);
  const flags = ['--prefix', CACHE, '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags], { cwd: CACHE, stdio: 'inherit' });
  fs.writeFileSync(receipt, manifest);
}
