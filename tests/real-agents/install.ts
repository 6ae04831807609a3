// Installs the real agent CLIs, once, into a cache outside the package. Together they take about 1.4 GB.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const VERSIONS = {
  '@anthropic-ai/claude-code': '2.1.353',
  '@github/copilot': '1.0.102',
  '@google/gemini-cli': '0.72.0',
  '@openai/codex': '0.177.3',
  'opencode-ai': '1.19.5',
};
/** Their install scripts put the native program in place. */
const WITH_SCRIPTS = ['@anthropic-ai/claude-code', 'opencode-ai'];

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hats-test-agents');
export const AGENTS_BIN = join(CACHE, 'node_modules/.bin');

export function setup() {
  const allowScripts = Object.fromEntries(WITH_SCRIPTS.map((name) => [name, true]));
  const manifest = JSON.stringify({ private: true, dependencies: VERSIONS, allowScripts }, null, 2);
  // Written last, so that an install that was cut short is done again.
  const receipt = join(CACHE, 'installed.json');
  if (fs.existsSync(receipt) && fs.readFileSync(receipt, 'utf8') === manifest) return;

  console.log(`Installing the agent CLIs into ${CACHE}`);
  fs.rmSync(CACHE, { recursive: true, force: true });
  fs.mkdirSync(CACHE, { recursive: true });
  fs.writeFileSync(join(CACHE, 'package.json'), manifest);
  execFileSync('npm', ['install', '--prefix', CACHE, '--no-audit', '--no-fund'], { cwd: CACHE, stdio: 'inherit' });
  fs.writeFileSync(receipt, manifest);
}
