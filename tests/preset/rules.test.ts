import { describe, expect, it } from 'vitest';
import { formatDiagnostics } from '../../src/preset/diagnostics.js';
import { checked, placesOf } from '../support/presets.js';
import { hat } from '../support/words.js';

const CLEAN = `event_loop:
  max_iterations: 7
cli:
  backend: claude
hats:
  builder:
    name: Builder
    triggers: [build.task]
    publishes: [build.done]
    instructions: Build.
  reviewer:
    name: Reviewer
    triggers: [build.done]
    publishes: [review.done]
    instructions: Review.
`;
const edited = (from, to) => CLEAN.replace(from, () => to);
const plus = (lines) => `${CLEAN}${lines}\n`;
const inLoop = (line) => edited('max_iterations: 7', line);

describe('each problem is reported once, at its place, with its fix', () => {
  it.each([
    ['a tab', edited('  backend', '\tbackend'), '4:1 error yaml', 'Indent with spaces'],
    ['a no-break space after a key', edited('name: Builder', 'name:\u00a0Builder'), '7:5 error yaml', 'no-break'],
    ['no-break spaces as indentation', edited('  max', '\u00a0\u00a0max'), '2:1 error yaml', 'no-break'],
    ['a Windows path in double quotes', inLoop('prompt_file: "docs\\q.md"'), '2:21 error yaml', 'single quotes'],
    ['a Markdown fence', `\`\`\`yaml\n${CLEAN}\`\`\``, '1:1 error yaml', 'Markdown fence'],
    ['a colon in bare text', edited('Build.', 'Build: now'), '10:19 error yaml', 'Put quotes around'],
    ['a bare placeholder', inLoop('prompt: {{ diff }}'), '2:11 error yaml', 'starts with {{'],
    ['a bare wildcard', edited('[build.task]', '[*.task]'), '8:16 error yaml', 'starts with *'],
    ['a bare backtick', edited('Build.', '`make` it'), '10:19 error yaml', 'Put quotes around'],
    ['false for a path', plus('core: {scratchpad: false}'), '16:20 error type', 'Its keys are enabled'],
    ['a key of another map', plus('core: {worktree: {timeout: 5}}'), '16:19 warning unknown-key', 'Remove it'],
    ['a bare !', plus('gates:\n  build.done:\n    run: ! grep TODO'), '18:12 error yaml', 'Put quotes around'],
    ['a NUL', inLoop('verify: "a\\0b"'), '2:11 error yaml', 'Remove the \\0'],
    ['a second document', plus('---\na: 1'), '16:1 error yaml', 'Remove the second "---"'],
    ['a URL for a host', plus('sandbox: {network: ["http://a.test"]}'), '16:21 error sandbox-host', 'Write a host'],
    ['a pattern to hide', plus('sandbox: {hide: [a, .env*]}'), '16:21 error sandbox-pattern', 'Name each file'],
    ['a variable in a path', plus('sandbox: {write: [$HOME/a]}'), '16:19 error sandbox-pattern', 'Write ~'],
    ['a pattern of variables', plus('sandbox: {env: [MY_*]}'), '16:17 error sandbox-pattern', 'Name each variable'],
    ['a key twice', edited('reviewer:', 'builder:'), '11:3 error duplicate-key', 'Rename or remove one'],
    ['an empty file', '', '1:1 error type', 'hats init'],
    ['a list for a file', '- a\n', '1:1 error type', 'Start it with "event_loop:"'],
    ['a word for a number', edited('7', 'many'), '2:19 error type', 'must be a whole number, not "many"'],
    ['an endless limit', inLoop('max_runtime_seconds: .inf'), '2:24 error type', 'must be a number'],
    ['a limit of 0', edited('7', '0'), '2:19 error type', 'must be 1 or more'],
    ['a blank promise', inLoop('completion_promise: " "'), '2:23 error type', 'Give it a value'],
    ['no triggers', edited('[build.task]', '[]'), '8:15 error type', 'Give it a value'],
    ['an unknown level', plus('    permissions: all'), '16:18 error type', 'read-only or edit or full'],
    ['a command for a gate', plus('gates:\n  build.done: npm test'), '17:15 error type', 'Its keys are run,'],
    ['a list of hats', 'event_loop:\nhats:\n  - name: A\n', '3:3 error type', 'with no dash'],
    ['a map for a guardrail', plus('core:\n  guardrails:\n    - Never: push'), '18:7 error type', 'Put quotes'],
    ['no event_loop', 'cli: {}\n', '1:1 error missing-key', 'has no "event_loop". Add it'],
    ['no publishes', edited('    publishes: [review.done]\n', ''), '11:3 error missing-key', '"publishes: []"'],
    ['subscriptions', edited('triggers', 'subscriptions'), '8:5 error renamed-field', 'Write "triggers"'],
    ['publications', edited('publishes', 'publications'), '9:5 error renamed-field', 'Write "publishes"'],
    ['system_prompt', edited('instructions', 'system_prompt'), '10:5 error renamed-field', 'Write "instructions"'],
    ['emoji', plus('    emoji: x'), '16:5 error renamed-field', 'Put the emoji in "name"'],
    ['a misspelt key', edited('triggers', 'trigers'), '8:5 error misspelt-key', 'Write "triggers"'],
    ['camel case', edited('max_iterations', 'maxIterations'), '2:3 error misspelt-key', 'Write "max_iterations"'],
    ['an unknown key in a hat', plus('    colour: red'), '16:5 error unknown-key', 'use one of: use, name,'],
    ['a command on a hat', plus('    prompt_mode: stdin'), '16:5 error unknown-key', 'Move it into the backend'],
    ['a key out of place', plus('verify: make'), '16:1 warning unknown-key', 'Move it under "event_loop"'],
    ['description', plus('    description: Reviews.'), '16:5 warning description', 'Move it into'],
    ['a Ralph setting', plus('skills: {}'), '16:1 warning ralph-setting', 'docs/ralph.md'],
    [
      'a shared trigger',
      edited('[build.task]', '[build.task, build.done]'),
      '13:16 error ambiguous-trigger',
      'both builder and reviewer',
    ],
    [
      'a reserved trigger',
      edited('build.task', 'task.resume'),
      '8:16 error reserved-trigger',
      'make it the starting_event',
    ],
    ['a misspelt backend', edited('claude', 'cluade'), '4:12 error unknown-backend', 'Write "claude"'],
    [
      'an unknown backend',
      plus('    backend: [claude, roo]'),
      '16:23 error unknown-backend',
      '{backend: custom, command: roo}',
    ],
    ['custom alone', edited('claude', 'custom'), '4:12 error missing-command', 'command: my-agent'],
    ['a needless command', edited('claude', 'claude\n  command: x'), '5:3 warning unused-setting', 'backend: custom'],
    ['a space in a key', edited('builder:', 'the builder:'), '6:3 error hat-key', 'Put the rest in "name"'],
    ['a capital in a key', edited('builder:', 'Builder:'), '6:3 warning hat-key', 'Write "builder"'],
    [
      'topics in one string',
      edited('[review.done]', 'a.b, a.c'),
      '14:16 error topic-syntax',
      'Write several as a list',
    ],
    ['part of a segment', edited('[build.task]', '[build.t*]'), '8:16 error topic-syntax', 'joined by dots'],
    [
      'a misspelt trigger',
      edited('triggers: [build.done]', 'triggers: [build.dnoe]'),
      '13:16 warning near-miss-trigger',
      'Did you mean "build.done"?',
    ],
    [
      'a hat out of reach',
      inLoop('starting_event: build.done'),
      '6:3 warning unreachable-hat',
      'Have a hat publish "build.task"',
    ],
    ['a closed cycle', edited('review.done', 'build.task'), '6:3 warning endless-cycle', 'max_activations'],
    ['an unlisted default', plus('    default_publishes: ok'), '16:24 warning default-not-published', 'Add it there'],
    [
      'a forbidden example',
      edited('Review.', '|\n      Say:\n      <event topic="x">'),
      '17:7 warning forbidden-example',
      'Add it to publishes',
    ],
    ['a gate with no check', plus('gates:\n  build.done: {timeout: 5}'), '17:3 error empty-gate', 'Give it "run"'],
    [
      'a failure that promises',
      plus('gates:\n  build.done: {run: x, on_fail: LOOP_COMPLETE}'),
      '17:33 error gated-on-fail',
      'Name a topic',
    ],
    ['a gate on nothing', plus('gates:\n  built: {run: x}'), '17:3 warning unpublished-gate', 'Check the spelling'],
    [
      'a command twice',
      plus('commands: [{name: a, run: x}, {name: a, run: y}]'),
      '16:38 error duplicate-command',
      'Rename one',
    ],
    [
      'an unknown arg',
      edited('Build.', 'Build {{ args.what }}.'),
      '10:28 error undefined-placeholder',
      'Add it under "args"',
    ],
    [
      'a diff in a command',
      inLoop('verify: echo {{ diff }}'),
      '2:19 error undefined-placeholder',
      'never put into a command line',
    ],
    ['verify within itself', inLoop('verify: x {{ verify }}'), '2:16 error undefined-placeholder', 'Write the command'],
    ['a missing base', plus('extends: code-reveiw'), '16:10 error extends', 'Did you mean "code-review"?'],
    ['a scenario file', 'preset: x.yml\nscenarios: []\n', '2:1 error file', 'hats test'],
    ['a legacy encoding', Buffer.from(edited('Build.', 'Révise.'), 'latin1'), '1:1 error file', 'line 10'],
  ])('%s', (_, content, place, fix) => {
    const result = checked(content);
    expect(placesOf(result)).toEqual([place]);
    expect(result.diagnostics[0].message).toContain(fix);
    expect(result.preset === undefined).toBe(place.includes('error'));
  });

  it.each(['.5', '+2', '1e3', '1_000'])('and there is none in the quoted number "%s"', (number) => {
    expect(checked(inLoop(`max_cost_usd: "${number}"`)).preset.loop.maxCostUsd).toBe(Number(number.replace('_', '')));
  });

  it('a required arg, once the values are known', () => {
    const content = plus('args: {what: ~}');
    expect(placesOf(checked(content))).toEqual([]);
    expect(placesOf(checked(content, { args: { what: '' } }))).toEqual([]);
    const result = checked(content, { args: {} });
    expect(placesOf(result)).toEqual(['16:8 error missing-arg']);
    expect(result.diagnostics[0].message).toContain('--arg what=VALUE');
  });
});

describe('the flow of events', () => {
  const rulesOf = (hats, rest = {}) => checked({ hats, ...rest }).diagnostics.map(({ rule }) => rule);
  const from = (starting_event) => ({ event_loop: { starting_event } });

  it.each([
    ['a.*', '*.b', true],
    ['a.*', 'a.*', true],
    ['*', '*', true],
    ['*.*.c', 'a.*.*', true],
    ['a.*', 'a.b', false],
    ['a.*', '*', false],
    ['a.*', 'b.*', false],
    ['a.*', 'a.*.c', false],
  ])('whether %s and %s on two hats are ambiguous: %s', (first, second, ambiguous) => {
    expect(rulesOf({ a: hat([first], []), b: hat([second], []) })).toEqual(ambiguous ? ['ambiguous-trigger'] : []);
  });

  it.each([
    ['overlapping triggers on one hat', { a: hat(['a.*', '*.b', 'x', 'x'], []) }],
    ['a hat that routes only to itself', { a: hat(['go'], ['go']) }],
    ['a cycle with a bound', { a: hat(['go'], ['next'], { max_activations: 3 }), b: hat(['next'], ['go']) }],
    ['a cycle that may promise', { a: hat(['go'], ['next']), b: hat(['next'], ['go', 'LOOP_COMPLETE']) }],
    ['numbered topics', { a: hat(['step1.go'], ['step2.go']), b: hat(['step3.go'], []) }],
    ['a hat reached by a wildcard', { a: hat(['go'], ['job.*']), b: hat(['job.big'], []) }, from('go')],
    [
      'a hat reached by exhaustion',
      { a: hat(['go'], [], { max_activations: 1 }), b: hat(['a.exhausted'], []) },
      from('go'),
    ],
    [
      'a hat reached by a failed gate',
      { a: hat(['go'], ['done']), b: hat(['fix'], []) },
      { ...from('go'), gates: { done: { run: 'x', on_fail: 'fix' } } },
    ],
  ])('has nothing to say about %s', (_, hats, rest = {}) => expect(rulesOf(hats, rest)).toEqual([]));
});

describe('a report', () => {
  it('holds every problem at once, in the order of the file', () => {
    const content = edited('7', 'many').replace('[build.task]', '[{}, task.start]').replace('claude', 'roo');
    expect(placesOf(checked(`${content}    emoji: x\n`))).toEqual([
      '2:19 error type',
      '4:12 error unknown-backend',
      '8:16 error type',
      '8:20 error reserved-trigger',
      '16:5 error renamed-field',
    ]);
  });

  it('underlines the place in its line', () => {
    expect(formatDiagnostics(checked(edited('triggers', 'subscriptions')).diagnostics).split('\n')).toEqual([
      'hats.yml:8:5: error: "subscriptions" is not a hat field. Write "triggers". [renamed-field]',
      '    8 |     subscriptions: [build.task]',
      '      |     ^~~~~~~~~~~~~',
    ]);
  });

  it.each(['notify: URL', 'notify: {url: URL}', 'notify: {webhook: URL, timeout: x}'])(
    'hides the URL in %s',
    (line) => {
      const { diagnostics } = checked(plus(line.replace('URL', 'https://h.example/SECRET')));
      expect(diagnostics).toHaveLength(1);
      expect(JSON.stringify(diagnostics)).not.toContain('SECRET');
    },
  );

  it('passes no control character of the file to the terminal', () => {
    expect(formatDiagnostics(checked(plus('"\\e[2Jkey": \u009b1')).diagnostics)).not.toMatch(/(?!\n)\p{Cc}/u);
  });
});
