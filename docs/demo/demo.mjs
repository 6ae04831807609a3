// `npm run demo`: two built-in presets, through the real command, on a small real project in a temporary repository.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const PROJECT = {
  'package.json': '{ "type": "module", "scripts": { "test": "node --test" } }\n',
  'slug.js':
    "export const slug = (title) => title.normalize('NFD').replace(/\\p{M}/gu, '').toLowerCase().replaceAll(' ', '-');\n",
  'slug.test.js': `import assert from 'node:assert/strict';
import test from 'node:test';
import { slug } from './slug.js';

test('joins words', () => assert.equal(slug('Hello world'), 'hello-world'));
test('drops accents', () => assert.equal(slug('Crème brûlée'), 'creme-brulee'));
`,
};

const cwd = mkdtempSync(join(tmpdir(), 'hats-demo-'));
const env = { ...process.env, PATH: import.meta.dirname + delimiter + process.env.PATH, npm_config_loglevel: 'silent' };
const command = join(import.meta.dirname, '../../dist/cli/hats.cjs');

const AGENT = ['--', 'scripted-agent'];

/** Each scene is a sentence for the viewer, and the arguments of one `hats` command. */
const SCENES = [
  [
    'A builder claims that the tests pass, and then cheats. hats catches both.',
    ['run', '-c', 'feature', '-p', 'Make slug() drop punctuation', ...AGENT],
  ],
  ['The report says whether to merge, and on what evidence.', ['report']],
  ['A review of that uncommitted change, in two agent calls.', ['run', '-c', 'presets/code-review.yml', ...AGENT]],
  [
    'A builder weakens a test to hide a bug, and the reviewer approves. hats runs the test as it was.',
    ['run', '-c', 'feature', '-p', 'Make slug() keep underscores', ...AGENT],
  ],
];

/** Plays the scenes until a command fails, and returns the last exit code. */
function playScenes() {
  for (const [index, [story, args]] of SCENES.entries()) {
    const typed = args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ');
    console.log(`\n${index + 1}. ${story}\n\n$ hats ${typed}\n`);
    const { status } = spawnSync(process.execPath, [command, ...args], { cwd, env, stdio: 'inherit' });
    if (status !== 0) return status ?? 1;
  }
  return 0;
}

try {
  for (const [name, content] of Object.entries(PROJECT)) writeFileSync(join(cwd, name), content);
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=demo', '-c', 'user.email=demo@example.com', ...args], { cwd });
  git('init', '--quiet');
  git('add', '.');
  git('-c', 'commit.gpgSign=false', 'commit', '--quiet', '--no-verify', '-m', 'Add slug()');

  console.log('The agent in this demo is SCRIPTED: no model is called. hats, git and the tests are real.');
  process.exitCode = playScenes();
  console.log('\nThe demo’s repository is now removed. To try your own agent in your own, see the README.');
} finally {
  rmSync(cwd, { recursive: true, force: true });
}
