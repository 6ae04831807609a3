// A throwaway project in which the built command runs with a scripted agent, in an environment made from nothing.
import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { quote } from 'shlex';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { stringify } from 'yaml';
import { canRunInProcess, loadCommand, startInProcess } from './command-in-process.js';
import { SYSTEM_PATH, scratchFolder, writeFile } from './scratch.js';
import { COORDINATOR, PROMISE } from './words.js';

export const ROOT = resolve(import.meta.dirname, '../..');
export const HATS = join(ROOT, 'dist/cli/hats.cjs');
export const SCRIPTED_AGENT = join(import.meta.dirname, 'scripted-agent.sh');

const GIT = 'git -c user.name=test -c user.email=test@example.com';

/** A reply that first runs shell commands. `$OUTSIDE` is a folder beside the project; `$CALL/prompt` is the prompt. */
export const doing = (commands, reply = '') => ({ commands, reply });

/** Shell that holds an agent or a gate until `project.release(name)`. */
export const holdUntil = (name) => `until [ -e "$OUTSIDE/${name}" ]; do sleep 0.02; done`;

export const until = (holds) => vi.waitUntil(holds, { timeout: 40_000, interval: 20 });

export function isRunning(pid) {
  const stat = fs.existsSync(`/proc/${Number(pid)}/stat`) ? fs.readFileSync(`/proc/${Number(pid)}/stat`, 'utf8') : '';
  return stat !== '' && !/\) [ZX] /.test(stat);
}

const LOAD_TIMEOUT_MS = 600_000;

let prefersInProcess = false;

/**
 * Makes `hats` and `launch` of a project run the command inside the test's process, for the file or the `describe` that calls this.
 * A call with any option but `cwd` and `env` still starts the built command, and so do `hatsProcess` and `start`.
 * Use those to test signals, crashes, or anything that depends on the command's process having ended.
 */
export function runCommandsInProcess() {
  beforeAll(async () => {
    await loadCommand();
    prefersInProcess = true;
  }, LOAD_TIMEOUT_MS);
  afterAll(() => {
    prefersInProcess = false;
  });
}

function expectCleanExit(result, code) {
  expect(result.code, result.stdout + result.stderr).toBe(code);
  expect(result.stderr).not.toMatch(/^\s+at .+:\d+:\d+\)?$|Unexpected error/m);
  return result;
}

/**
 * `replies` lists what each hat says, in order, with `#N` for the iteration. `loop` and `cli` add to those sections
 * of hats.yml, and any other key goes into it as it is.
 */
export function project({ loop = {}, cli = {}, replies = {}, files = {}, git = false, folder = 'app', ...rest } = {}) {
  const outside = scratchFolder();
  const dir = join(outside, folder);
  for (const name of [folder, 'bin', 'calls', 'turns', 'tmp']) fs.mkdirSync(join(outside, name), { recursive: true });
  fs.symlinkSync(process.execPath, join(outside, 'bin/node'));
  const env = {
    PATH: `${outside}/bin:${SYSTEM_PATH}`,
    HOME: outside,
    TMPDIR: `${outside}/tmp`,
    LANG: 'C.UTF-8',
    OUTSIDE: outside,
  };
  const at = (path) => resolve(dir, path);

  const self = {
    dir,
    outside,
    env,
    /** With a `uid` and a `gid`, the command runs as that user. */
    runner: { node: process.execPath, hats: HATS },
    has: (path) => fs.existsSync(at(path)),
    read: (path) => fs.readFileSync(at(path), 'utf8'),
    write: (path, content, mode = undefined) => writeFile(at(path), content, mode),
    install: (name, script) => writeFile(join(outside, 'bin', name), `#!/bin/sh\n${script}\n`, 0o755),
    release: (name) => writeFile(join(outside, name), ''),
    sh: (script) =>
      execFileSync('/bin/sh', ['-ec', script], { cwd: dir, env, encoding: 'utf8', stdio: 'pipe' }).trimEnd(),
    git: (...args) => self.sh(`${GIT} ${args.map(quote).join(' ')}`),

    /** The agent's calls so far. */
    calls: () =>
      fs
        .readdirSync(join(outside, 'calls'))
        .sort((a, b) => Number(a) - Number(b))
        .map((number) => join(outside, 'calls', number))
        .filter((call) => fs.existsSync(`${call}/facts`))
        .map((call) => {
          const [hat, topic, iteration, cwd, pid] = self.read(`${call}/facts`).split('\n');
          return { hat, topic, iteration: Number(iteration), cwd, pid, prompt: self.read(`${call}/prompt`) };
        }),
    path: () => self.calls().map((call) => call.hat),

    /** A file of the latest run. */
    runFile: (name) => at(`.agent/runs/${self.read('.agent/runs/.latest')}/${name}`),
    records: () =>
      self
        .read(self.runFile('journal.jsonl'))
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),

    start(args, { cwd = dir, input = '', env: more = {} } = {}) {
      const { node, hats, ...user } = self.runner;
      const child = spawn(node, [hats, ...args], { cwd: at(cwd), env: { ...env, ...more }, ...user });
      const seen = { stdout: '', stderr: '' };
      child.stdin.on('error', () => {}).end(input);
      for (const name of ['stdout', 'stderr'])
        child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
      const done = new Promise((settle) => child.on('close', (code) => settle({ code, ...seen })));
      onTestFinished(async () => {
        child.kill('SIGKILL');
        await done;
      });
      return { child, seen, done };
    },

    /** Like `start`, for a test that needs no child process, so the command may run in the test's own. */
    launch(args, options = {}) {
      const { cwd = dir, env: more = {}, ...processOptions } = options;
      const needsProcess = Object.keys(processOptions).length > 0 || self.runner.hats !== HATS;
      if (!prefersInProcess || needsProcess || !canRunInProcess()) return self.start(args, options);
      return startInProcess(args, { cwd: at(cwd), env: { ...env, ...more } });
    },

    /** Runs the command to its end, and expects that exit code and no stack trace. */
    async hats(args, code = 0, options = {}) {
      return expectCleanExit(await self.launch(args, options).done, code);
    },

    /** Like `hats`, but always starts the built command. */
    async hatsProcess(args, code = 0, options = {}) {
      return expectCleanExit(await self.start(args, options).done, code);
    },
  };

  const scripted = { backend: 'custom', command: SCRIPTED_AGENT, prompt_mode: 'stdin' };
  const event_loop = { prompt: 'Mend the fence.', max_iterations: 20, retry_delay_seconds: 0, ...loop };
  self.write('hats.yml', stringify({ event_loop, cli: cli.backend ? cli : { ...scripted, ...cli }, ...rest }));
  for (const [role, list] of Object.entries({ [COORDINATOR]: [PROMISE], ...replies })) {
    for (const [index, entry] of list.entries()) {
      const { commands, reply } = typeof entry === 'string' ? doing('', entry) : entry;
      const words = reply.split('#N').map(quote).join('"$HATS_ITERATION"');
      writeFile(join(outside, 'scripts', `${role}.${index + 1}`), `${commands}\nprintf %s ${words}\n`);
    }
  }
  for (const [path, content] of Object.entries(files)) self.write(path, content);
  if (git) {
    // Git's sample hooks and its maintenance after a commit would cost more than all the rest of this.
    writeFile(join(outside, 'git-template/info/exclude'), '');
    fs.mkdirSync(join(outside, 'git-template/hooks'));
    self.sh(`git init -q -b main --template="$OUTSIDE/git-template"
      git add -A
      ${GIT} -c maintenance.auto=false commit -qm Start`);
  }
  return self;
}
