import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runPastTestFailures } from '../../src/checks/run-check.js';
import { exposeFailures } from '../../src/shell/check-script.js';
import { buildCheckScript } from '../../src/shell/command-line.js';
import { scratchFolder } from '../support/scratch.js';

describe.each(['/bin/sh', '/bin/bash'].filter(existsSync))('a check in %s', (shell) => {
  /** `@` stands for a command that exits with 3. */
  function run(command, values = {}) {
    const fill = (text) => text.replaceAll('@', "sh -c 'exit 3'");
    const filled = new Map(Object.entries(values).map(([name, value]) => [name, fill(value)]));
    const { text, env } = buildCheckScript(fill(command), filled);
    const options = { env: { ...env, PATH: '/usr/bin:/bin' }, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] };
    const { status, stdout, stderr } = spawnSync(shell, ['-c', text], options);
    return [status, (stdout + stderr).trim()];
  }

  it.each([
    ['echo a\n@\necho b', 3, 'a'],
    ['@ && echo a # remark\necho b', 3, ''],
    ['true &&\n  @ && true;\necho b', 3, ''],
    ['! true\necho b', 1, ''],
    ['cd /\npwd', 0, '/'],
    ['@ || true\necho b', 0, 'b'],
    ['[ -f /no/file ] && echo a\necho b', 0, 'b'],
    ['@ && { echo a; exit 1; }\necho b', 0, 'b'],
    ['if @ && true\nthen echo a\nelse echo b\nfi', 0, 'b'],
    ['for i in 1 2; do\n  echo $i\n  @\ndone', 3, '1'],
    ['cat <<E && true\nset $? | cat\nE\n@\necho b', 3, 'set 0 | cat'],
    ['echo $(( (1 << 2) ))\n@ && true\necho b', 3, '4'],
    ['@\necho $?', 0, '3'],
    ["echo '$?' set # $?\n@\necho b", 3, '$? set'],
    ['set +e\n@\necho b', 0, 'b'],
    ['# remark\n@; echo \\\n b\n', 0, 'b'],
    ['{ @; echo b\n}', 0, 'b'],
  ])('with the lines %j exits with %i', (script, status, output) => expect(run(script)).toEqual([status, output]));

  it.each([
    ['{ echo a; echo b; @; } 2>&1 | tee /dev/null | tail -1', 3, 'b'],
    ['@ |\n /usr/bin/tee /dev/null # remark', 3, ''],
    ['echo a | cat >/dev/null && echo b', 0, 'b'],
    ['@ | cat || echo b', 0, 'b'],
    ['! @ | cat', 0, ''],
    ['@ | wc -l | tail -1 >/dev/null', 0, ''],
    ['echo a | grep b | cat', 1, ''],
    ['{ echo a; @; } | cat | grep a', 0, 'a'],
    [`echo "a | cat" 'b | tee' $(@ | cat)`, 0, 'a | cat b | tee'],
    ['case cat in dog|cat) @ | cat;; esac', 3, ''],
    ['if @ | cat; then echo a; else echo b; fi', 0, 'b'],
    ['f() { @ | cat; }; f', 3, ''],
    ['(@ | cat)|cat', 3, ''],
    ['for i in 1 2; do\n echo $i\n @\ndone | cat\necho b', 3, '1'],
    ['sh <<E | cat\necho a; exit 3\nE', 3, 'a'],
    ['@ | cat\necho $?', 0, '3'],
  ])('with the pipe %j exits with %i', (script, status, output) => expect(run(script)).toEqual([status, output]));

  it.each([
    ['{{ verify }}', '@\necho b', 3, ''],
    ['{{ verify }} || echo {{ args.b }}', 'echo {{ args.a }}\n@\necho b', 0, "it's\nB"],
    ['{{ verify }} | tail', '@', 3, ''],
    ['{{ verify }} && echo b', '@ | cat', 3, ''],
    ['{{ verify }} && echo b', '@; echo a # remark', 0, 'a\nb'],
    ['sh -c "{{ verify }}"', 'echo a\necho b', 0, 'a\nb'],
  ])('runs %j where verify is %j', (command, verify, status, output) => {
    expect(run(command, { verify, 'args.a': "it's", 'args.b': 'B' })).toEqual([status, output]);
  });
});

it('accepts any text, and adds no line to it', () => {
  const unit = fc.constantFrom(
    ...'"(){}!;&|\n ',
    '&&',
    ';;',
    '$(',
    ' cat ',
    'case ',
    ' in ',
    'if ',
    'function ',
    '[[ ',
  );
  const property = fc.property(fc.string({ unit, maxLength: 20 }), (script) => {
    expect(exposeFailures(script).split('\n')).toHaveLength(script.split('\n').length);
  });
  fc.assert(property, { seed: 28, numRuns: 500 });
});

describe('a known failure in a check of several lines', () => {
  async function runWithFailingTest(script) {
    const commands = [];
    const runShell = async ({ run, onOutput }) => {
      commands.push(run);
      const fails = run.includes('run-tests');
      if (fails) onOutput(Buffer.from('TAP version 13\nnot ok 1 - old\n1..1\n'));
      return { exit: { cause: 'exit', code: fails ? 1 : 0 }, output: '', failureLines: [] };
    };
    const runner = { cwd: scratchFolder(), preset: { loop: {} }, env: {}, runShell, formatCommand: (text) => text };
    const { results } = await runPastTestFailures(runner, script, { links: [script] });
    return { commands, incomplete: results.incomplete };
  }

  it('does not keep the later lines from running', async () => {
    const commands = ['cd a && run-tests', 'cd a && lint'];
    expect(await runWithFailingTest('cd a\nrun-tests\nlint\n')).toEqual({ commands, incomplete: undefined });
  });

  it('is not accepted if the lines cannot run separately', async () => {
    const { incomplete } = await runWithFailingTest('run-tests\nif true; then lint; fi');
    expect(incomplete).toContain('may keep the rest of it from running');
  });
});
