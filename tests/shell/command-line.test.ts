import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildShellScript, formatShellCommand } from '../../src/shell/command-line.js';
import { scratchFolder } from '../support/scratch.js';

function run(command, values, cwd = undefined) {
  const { text, env } = buildShellScript(command, new Map(Object.entries(values)));
  return spawnSync('/bin/sh', ['-c', text], { cwd, env: { ...env, PATH: '/usr/bin:/bin' }, encoding: 'utf8' }).stdout;
}

describe('an arg in a command', () => {
  /** Each prints the value in angle brackets. */
  const PLACES = [
    "printf '<%s>' @",
    'printf \'<%s>\' "@"',
    "printf '<%s>' '@'",
    'printf %s "<@>"',
    'printf %s \\<@\\>',
    'printf %s "$(printf \'<%s>\' @)"',
    'printf %s "$(printf \'<%s>\' "@")"',
    'printf %s "`printf \'<%s>\' @`"',
    ": \"it's\" \\\" '(' $((1 << (2))); printf '<%s>' @",
    "true # it's\nprintf '<%s>' @",
    'printf %s "$(cat <<END\n<@>\nEND\n)"',
    ": <<-END\n\tit's\n\tEND\nprintf '<%s>' @",
  ];

  it('is one word of text wherever it stands, whatever it holds', () => {
    const cwd = scratchFolder();
    const unit = fc.constantFrom(
      ...' \t\n\'"`\\$;&|*?#~(){}<>!-é',
      '$(touch x)',
      '`touch x`',
      '; touch x;',
      '{{ verify }}',
      '\nEND\n',
      '$HOME',
    );
    const command = PLACES.map((place) => place.replace('@', '{{ args.a }}')).join('\n');
    const property = fc.property(fc.string({ unit }), (value) => {
      expect(run(command, { 'args.a': value, verify: 'touch x' }, cwd)).toBe(`<${value}>`.repeat(PLACES.length));
    });
    fc.assert(property, { seed: 6, numRuns: 60 });
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('is shown so that the command, typed as shown, does the same', () => {
    const shown = (command, value) => formatShellCommand(command, new Map([['args.a', value]]));
    expect(shown('check.sh {{ args.a }} "{{ args.a }}"', 'a b')).toBe(`check.sh 'a b' "a b"`);
    const command = PLACES.map((place) => place.replace('@', '{{ args.a }}')).join('\n');
    for (const value of ['', 'a  b', `it's "$HOME"; *`])
      expect(run(shown(command, value), {})).toBe(`<${value}>`.repeat(PLACES.length));
  });

  it('works in arithmetic, after a dollar sign, and within verify', () => {
    const values = { 'args.n': '2', 'args.m': '3', verify: 'echo {{ args.m }}' };
    expect(run(`echo $(( {{ args.n }} * {{ args.m }} )) "\${{ args.n }}"; {{ verify }}`, values)).toBe('6 $2\n3\n');
  });

  it('leaves any script without one as it is, and any script with one free of its value', () => {
    const scripts = fc.string({ unit: fc.constantFrom(...'\'"`\\()#\n $', '$((', '<<E', '\nE\n', '{{ x }}') });
    const values = new Map([['args.a', 'VALUE']]);
    const property = fc.property(scripts, scripts, (before, after) => {
      expect(buildShellScript(before, values)).toEqual({ text: before, env: {} });
      expect(buildShellScript(`${before}{{ args.a }}${after}`, values).text).not.toMatch(/VALUE|args/);
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });
});

describe('verify in a command', () => {
  it.each([
    ['! {{ verify }} && echo failed', 'true && false', 'failed\n'],
    ['{{ verify }} && echo next', 'true # a remark', 'next\n'],
    ['{{ verify }} more', 'echo one', 'one more\n'],
  ])('keeps its meaning in %j', (command, verify, output) => expect(run(command, { verify })).toBe(output));

  it.each(['echo a; false', 'true || false', 'true # a remark'])('is shown as one command if it is %j', (verify) => {
    const command = '! {{ verify }} && echo failed; echo end';
    expect(run(formatShellCommand(command, new Map([['verify', verify]])), {})).toBe(run(command, { verify }));
  });

  it('is shown with the values in place', () => {
    const values = new Map([
      ['verify', 'make {{ args.a }}'],
      ['args.a', 'all'],
    ]);
    expect(formatShellCommand('{{ verify }} {{ diff }}\n', values)).toBe('make all {{ diff }}');
  });
});
