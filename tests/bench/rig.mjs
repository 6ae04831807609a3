// What the benchmarks share: a throwaway project with a scripted `claude`, and ways to time things.
import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../..');
const HATS = join(ROOT, 'dist/cli/hats.cjs');

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'hats-bench-')));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

/** Answers at once, in Claude Code's stream format, with an event that is new each time. */
const SCRIPTED_CLAUDE = `#!/bin/sh
[ "$1" = --version ] && { echo '2.0.0 (scripted)'; exit; }
cat >/dev/null
[ -z "$EDIT" ] || echo $$ >> "$EDIT"
text="<event topic='again'>$$ $HATS_ITERATION</event>"
echo '{"type":"assistant","message":{"role":"assistant","content":[{"type":"text","text":"'"$text"'"}]}}'
echo '{"type":"result","subtype":"success","is_error":false,"result":"'"$text"'","usage":{"input_tokens":1,"output_tokens":1}}'
`;

export const hat = (trigger, publishes, more = {}) => ({
  name: trigger,
  triggers: [trigger],
  publishes,
  instructions: 'Work.',
  ...more,
});

/** One hat that triggers itself, with checkpoints off. */
export const loopOf = (steps, cli = { backend: 'claude' }) =>
  JSON.stringify({
    event_loop: { prompt: 'Go round.', starting_event: 'again', max_iterations: steps, checkpoint_interval: 0 },
    cli,
    hats: { solo: hat('again', ['again', 'enough']) },
  });

/** A git repository with these files, and an environment made from nothing. `~/` is its HOME. */
export function project(files) {
  const home = fs.mkdtempSync(join(scratch, 'case-'));
  const cwd = join(home, 'app');
  for (const [name, content] of Object.entries({ ...files, '~/bin/claude': SCRIPTED_CLAUDE, 'README.md': '' })) {
    const path = name.startsWith('~/') ? join(home, name.slice(2)) : join(cwd, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, content, { mode: content.startsWith('#!') ? 0o755 : 0o644 });
  }
  fs.symlinkSync(process.execPath, join(home, 'bin/node'));
  const env = { PATH: `${home}/bin:/usr/bin:/bin`, HOME: home, NO_UPDATE_NOTIFIER: '1', DO_NOT_TRACK: '1' };
  const script =
    'git init -qb main && git config user.name bench && git config user.email bench@example.com && git add . && git -c gc.autoDetach=false commit -qm start';
  execFileSync('sh', ['-c', script], { cwd, env });
  return { cwd, env, home };
}

/** A project with `count` more files, one of which the scripted agent edits in each step. */
export function editedProject(count, files) {
  const sources = range(count).map((n) => [`src/${Math.floor(n / 50)}/${n % 50}.txt`, `file ${n}\n`]);
  const app = project({ ...Object.fromEntries(sources), ...files });
  return { ...app, env: { ...app.env, EDIT: 'src/0/0.txt' } };
}

/** Gives a project 300 MB of `node_modules`, in 30,000 files. */
export function installPackages({ cwd }) {
  for (const name of range(1000)) {
    fs.mkdirSync(join(cwd, `node_modules/${name}`), { recursive: true });
    for (const file of range(30)) fs.writeFileSync(join(cwd, `node_modules/${name}/${file}.js`), randomBytes(10_500));
  }
}

/** The milliseconds that a command takes. It must exit as expected: a quick failure is not a result. */
export function timed({ cwd, env }, [command, ...args], exitCode = 0) {
  const began = performance.now();
  const { status, stderr } = spawnSync(command, args, {
    cwd,
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
    maxBuffer: 2 ** 30,
    timeout: 600_000,
  });
  if (status !== exitCode)
    throw new Error(`${command} ${args.join(' ')} exited with ${status}: ${String(stderr).slice(-500)}`);
  return performance.now() - began;
}

export const hats = (...args) => [process.execPath, HATS, ...args];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median of each measure. They take turns, so that a slow spell of the machine falls on all alike. */
export function interleaved(rounds, measures) {
  const results = Array.from({ length: rounds }, () => measures.map((measure) => measure()));
  return measures.map((_, at) => median(results.map((round) => round[at])));
}

export function runFile({ cwd }, name) {
  return join(cwd, '.agent/runs', fs.readFileSync(join(cwd, '.agent/runs/.latest'), 'utf8'), name);
}

export const recordsOf = (app) =>
  fs
    .readFileSync(runFile(app, 'journal.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const LIMIT_REACHED = 2;
export const range = (count) => Array.from({ length: count }, (_, n) => n);
export const ms = (value) => `${value.toFixed(1)} ms`;

export function report(
  what,
  figure,
  detail,
  { most = Number.POSITIVE_INFINITY, least = Number.NEGATIVE_INFINITY } = {},
) {
  const met = figure <= most && figure >= least;
  const target = least > 0 ? `at least ${least}` : Number.isFinite(most) ? `at most ${most}` : '';
  console.log(
    `${what.padEnd(58)}${figure.toFixed(2).padStart(7)}  ${(target && `${target}: ${met ? 'met' : 'MISSED'}`).padEnd(20)}${detail}`,
  );
  if (!met) process.exitCode = 1;
}

/** Runs `hats` with these arguments. Returns its time, and its peak resident size in MB. */
export function withPeak(app, args, exitCode = 0) {
  const [probe, result] = [join(app.home, 'peak.cjs'), join(app.home, 'peak')];
  const write = `require('fs').writeFileSync(${JSON.stringify(result)}, String(process.resourceUsage().maxRSS))`;
  fs.writeFileSync(probe, `process.on('exit', () => ${write});`);
  const took = timed(app, [process.execPath, '--require', probe, HATS, ...args], exitCode);
  return { took, peak: Number(fs.readFileSync(result)) / 1024 };
}
