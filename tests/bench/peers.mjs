// Other orchestrators from npm, on the same scripted agent. They are installed without their scripts, and run with no network.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { editedProject, timed } from './rig.mjs';

const PACKAGES = ['ralphy-cli@4.7.2', 'ralph-tui@0.11.0', 'bun@1.5.0', 'takt@0.39.0'];
const CACHE = join(tmpdir(), `hats-bench-peers-${process.getuid()}`);
const OFFLINE = ['unshare', '--map-root-user', '--net'];

const bin = (name) => join(CACHE, 'node_modules/.bin', name);
const many = (count, make) => Array.from({ length: count + 1 }, (_, n) => make(n));

function bun() {
  const folder = join(CACHE, 'node_modules/@oven');
  return join(folder, fs.readdirSync(folder).sort()[0], 'bin/bun');
}

const RECIPES = {
  'ralphy-cli 4.7.2': (steps) => ({
    files: { 'PRD.md': many(steps, (n) => `- [ ] task ${n}\n`).join('') },
    command: [bin('ralphy'), '--prd', 'PRD.md', '--max-iterations', `${steps}`],
  }),
  'ralph-tui 0.11.0': (steps) => {
    const story = (n) => ({
      id: `S-${n}`,
      title: 'Work',
      description: 'Work.',
      acceptanceCriteria: [],
      priority: 1,
      passes: false,
    });
    const flags = `--prd prd.json --agent claude --headless --no-setup --no-notify --iterations ${steps} --delay 0`;
    return {
      files: { 'prd.json': JSON.stringify({ name: 'bench', userStories: many(steps, story) }) },
      command: [bun(), bin('ralph-tui'), 'run', ...flags.split(' ')],
    };
  },
  'takt 0.39.0 (routes between roles)': (steps) => {
    const work = { name: 'work', instruction: 'Work.', rules: [{ condition: 'again', next: 'work' }] };
    return {
      files: {
        '~/.takt/config.yaml': 'provider: claude\nlanguage: en\n',
        'loop.yaml': JSON.stringify({ name: 'loop', max_steps: steps, initial_step: 'work', steps: [work] }),
      },
      command: [bin('takt'), '--pipeline', '--skip-git', '-w', './loop.yaml', '-t', 'Go round.'],
      exitCode: 3,
    };
  },
};

/** For each peer, a function from a number of steps to the time that they take. Throws if they cannot be had. */
export function peers() {
  if (spawnSync(OFFLINE[0], [...OFFLINE.slice(1), 'true']).status !== 0)
    throw new Error('unshare cannot cut off the network here');
  fs.mkdirSync(CACHE, { recursive: true });
  execFileSync('npm', ['install', '--prefix', CACHE, '--ignore-scripts', '--silent', ...PACKAGES], { cwd: CACHE });
  return Object.entries(RECIPES).map(([name, recipe]) => ({
    name,
    time(steps) {
      const { files, command, exitCode } = recipe(steps);
      return timed(editedProject(50, files), [...OFFLINE, ...command], exitCode);
    },
  }));
}
