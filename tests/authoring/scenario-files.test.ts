import { describe, expect, it } from 'vitest';
import { findScenarioFiles } from '../../src/authoring/scenarios/find.js';
import { readScenarios } from '../../src/authoring/scenarios/read.js';
import { testScenarios } from '../../src/authoring/scenarios/suite.js';
import { createFolderWith, presetFile, runScenarioTest } from './support.js';

const withScenario = (line) =>
  `preset: hats.yml\nscenarios:\n  - name: it\n    expect: { outcome: complete }\n    ${line}\n`;
const naming = (preset) => withScenario('git: true').replace('hats.yml', preset);

describe('a bad scenario file', () => {
  it.each([
    ['', /1:1: error: A scenario file must be a map of keys, not empty/],
    ['preset: [a\n', /\d:\d+: error: .*\[yaml\]/],
    ['preset: hats.yml\n', /1:1: error: "scenarios" is missing/],
    ['preset: hats.yml\nscenarios: []\n', /2:12: error: "scenarios" is empty/],
    ['preset: hats.yml\nscenarios: [{ name: it, expect: {} }]\n', /2:33: error: "expect" is empty.*path, outcome/],
    [naming('gone.yml'), /1:9: error: gone.yml is neither a file nor a built-in preset/],
    [naming('{ event_loop: { max_iterations: many } }'), /1:41: error: event_loop.max_iterations must be/],
    [withScenario('replys: {}'), /5:5: error: "replys" is not a key here. Write "replies"/],
    [withScenario('replies: { bulder: [x] }'), /5:16: error: hats.yml has no hat "bulder". Write "builder"/],
    [withScenario('replies: { coordinator: [x] }'), /5:16: error: .*Write "@coordinator"/],
    [withScenario('replies: { builder: [Note: done] }'), /5:26: error: .*If this is text, put quotes around it/],
    [
      withScenario('replies: { builder: [{ seconds: -1 }] }'),
      /5:37: error: "seconds" must be a number or a time .* from 0 up/,
    ],
    [withScenario('replies: { builder: [{ text: a, error: b }] }'), /5:26: error: "error" and "text" cannot both/],
    [withScenario('gates: { build.don: [fail] }'), /5:14: error: .*no gate on "build.don". Write "build.done"/],
    [withScenario('gates: { build.done: [maybe] }'), /5:27: error: .*one of pass, fail, reject, missing, not "maybe"/],
    [
      withScenario('gates: { build.done: [reject] }'),
      /5:26: error: The gate on "build.done" has no human approval.*Replace "reject" with "fail"/,
    ],
    [withScenario('evidence: { change_tested: failed }'), /5:17: error: .*Write "change-tested"/],
    [withScenario('evidence: { old-tests: fail }'), /5:28: .* one of passed, failed, unknown, skipped, not "fail"/],
    [withScenario('evidence: { old-tests: failed }'), /5:17: error: "old-tests" has no effect while evidence is off/],
    [withScenario('flags: { max_cost: 0 }'), /5:24: error: "max_cost" must be a number above 0/],
    [withScenario('timeline: [{ done: 1, say: hi }]'), /5:16: error: "done" and "say" cannot both/],
  ])('is refused with a place and a fix: %j', (text, message) => {
    const { passed, report } = runScenarioTest(text, { gates: { 'build.done': { run: 'true' } } });
    expect(passed).toBe(false);
    expect(report).toMatch(new RegExp(`^hats.test.yml:${message.source}`));
  });

  it('shows the errors of its preset at their own place', () => {
    const cwd = createFolderWith({
      'sub/a.test.yml': naming('a.yml'),
      'sub/a.yml': 'event_loop:\n  max_iterations: many\n',
    });
    expect(testScenarios(['sub/a.test.yml'], { cwd }).report).toMatch(/^sub\/a.yml:2:19: error/);
  });

  it('does not keep other files from being played', () => {
    const good = {
      preset: 'minimal/solo',
      scenarios: { name: 'it', replies: { '@coordinator': 'LOOP_COMPLETE' }, expect: { outcome: 'Complete' } },
    };
    const cwd = createFolderWith({ 'a.test.yml': '\0', 'b.test.yml': good });
    const { passed, report } = testScenarios(['a.test.yml', 'b.test.yml'], { cwd });
    expect([passed, report.split('\n').at(-1)]).toEqual([false, '1 scenario passed, 1 file had errors.']);
  });
});

describe('a scenario file', () => {
  it('may use anchors, a byte-order mark and CRLF', () => {
    const text = `\ufeff_done: &done LOOP_COMPLETE\n${withScenario('replies: { builder: [Hm.], "@coordinator": [*done] }')}`;
    expect(runScenarioTest(text.replaceAll('\n', '\r\n')).passed).toBe(true);
  });

  it('finds its preset from its own folder, not the working directory', () => {
    const cwd = createFolderWith({ 'feature.yml': presetFile(), 'sub/a.test.yml': naming('feature.yml') });
    expect(readScenarios('sub/a.test.yml', cwd).contents.preset.file).toBe('builtin:feature');
  });
});

describe('finding scenario files', () => {
  const files = {
    'a.yml': presetFile(),
    'a.test.yml': naming('a.yml'),
    'b.yml': presetFile(),
    'flows/c.test.yaml': naming('../a.yml'),
    'docker-compose.test.yml': 'services: {}\n',
    'node_modules/x/d.test.yml': naming('d.yml'),
    'empty/README.md': '',
  };

  it.each([
    [[], ['a.test.yml', 'flows/c.test.yaml']],
    [['flows'], ['flows/c.test.yaml']],
    [['a.yml', 'a', 'a.test.yml'], ['a.test.yml']],
    [['tdd', 'builtin:tdd', 'presets/tdd.yml'], [expect.stringMatching(/presets\/tdd.test.yml$/)]],
  ])('takes %j', (names, found) => {
    expect(findScenarioFiles(names, createFolderWith(files))).toEqual(found);
  });

  it.each([
    ['empty', /no scenario file .* in empty/],
    ['b.yml', /there is no b.test.yml/],
    ['tdd.test.yml', /There is no file tdd.test.yml/],
  ])('refuses %s', (name, message) => {
    expect(() => findScenarioFiles([name], createFolderWith(files))).toThrow(message);
  });
});
