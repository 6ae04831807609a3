import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { initProject, PATTERNS, scaffoldPreset } from '../../src/authoring/scaffold.js';
import { testScenarios } from '../../src/authoring/scenarios/suite.js';
import { checkPreset, loadPreset } from '../../src/preset/load.js';
import { listBuiltInNames } from '../../src/preset/locate.js';
import { findTask } from '../../src/run/lifecycle/task.js';
import { createFolderWith } from './support.js';

const read = (cwd, file) => fs.readFileSync(join(cwd, file), 'utf8');

describe('init', () => {
  it.each(listBuiltInNames())('copies %s, with the backend set and PROMPT.md as its task', (name) => {
    const cwd = createFolderWith({});
    initProject(cwd, { preset: name, backend: 'Gemini' });
    const { preset, diagnostics } = checkPreset(undefined, { cwd });
    const original = loadPreset(`builtin:${name}`);
    expect(diagnostics).toEqual([]);
    expect(preset.cli).toMatchObject({ backends: [{ name: 'gemini' }] });
    expect([preset.hats, preset.gates, preset.cli.permissions]).toEqual([
      original.hats,
      original.gates,
      original.cli.permissions,
    ]);
    const task = original.loop.prompt?.trim() ?? expect.stringContaining('Replace this text');
    expect(findTask(preset, {}, cwd)).toEqual({ task, taskFile: 'PROMPT.md' });
  });

  it('writes a command as a custom backend', () => {
    const cwd = createFolderWith({});
    initProject(cwd, { preset: 'builder', command: ['my agent', '--yes: #1'] });
    expect(loadPreset(undefined, { cwd }).cli.backends).toMatchObject([
      { name: 'custom', command: 'my agent', args: ['--yes: #1'], promptMode: 'stdin' },
    ]);
  });

  it('keeps an existing task', () => {
    const cwd = createFolderWith({ 'PROMPT.md': 'mine' });
    expect(initProject(cwd, { preset: 'solo' })).toEqual({ written: ['hats.yml'], needsTask: false });
    expect(read(cwd, 'PROMPT.md')).toBe('mine');
  });

  it.each([
    [{ preset: 'featur' }, /Did you mean "feature"/],
    [{ preset: 'solo', backend: 'claud' }, /Did you mean "claude"/],
    [{ preset: 'solo', backend: 'custom' }, /needs a command/],
    [{ preset: 'solo', backend: 'claude', command: ['x'] }, /both name the agent/],
  ])('writes nothing for %j', (options, message) => {
    const cwd = createFolderWith({});
    expect(() => initProject(cwd, options)).toThrow(message);
    expect(fs.readdirSync(cwd)).toEqual([]);
  });

  it('writes nothing if hats.yml exists, even as a broken link', () => {
    const cwd = createFolderWith({});
    fs.symlinkSync('elsewhere.yml', join(cwd, 'hats.yml'));
    expect(() => initProject(cwd, { preset: 'solo' })).toThrow('hats.yml already exists');
    expect(fs.readdirSync(cwd)).toEqual(['hats.yml']);
  });
});

describe('new', () => {
  it.each(PATTERNS)('writes a %s that is clean and fully tested, whatever its name', (pattern) => {
    const cwd = createFolderWith({});
    const { preset, scenarios } = scaffoldPreset(cwd, 'my flows/#1: $& é.yml', pattern);
    expect(checkPreset(preset, { cwd }).diagnostics).toEqual([]);
    const { passed, report } = testScenarios([scenarios], { cwd, strict: true });
    expect(passed, report).toBe(true);
    expect(report).toContain(`\n${preset}: `);
  });

  it('points editors at schemas that exist', () => {
    const cwd = createFolderWith({});
    const titles = Object.values(scaffoldPreset(cwd, 'mine', 'pipeline')).map((file) => {
      const [, address] = /^# yaml-language-server: \$schema=(\S+)\n/.exec(read(cwd, file));
      return JSON.parse(fs.readFileSync(new URL(address), 'utf8')).title;
    });
    expect(titles).toEqual(['hats preset', 'hats scenarios']);
  });

  it.each(['mine', '', 'flows/', '..', 'other.test'])('writes nothing for the name "%s"', (name) => {
    const cwd = createFolderWith({ 'mine.test.yml': 'mine' });
    expect(() => scaffoldPreset(cwd, name, 'pipeline')).toThrow(/already exists|not a valid preset name/);
    expect([fs.readdirSync(cwd), read(cwd, 'mine.test.yml')]).toEqual([['mine.test.yml'], 'mine']);
  });
});
