import { describe, expect, it } from 'vitest';
import { checkPreset, loadPreset } from '../../src/preset/load.js';
import { applyOverrides } from '../../src/preset/overrides.js';
import { createFolderWith } from '../authoring/support.js';

describe('the evidence settings', () => {
  it.each([
    ['refactor', true, 'refactor'],
    ['refactor', false, false],
    ['docs', true, true],
  ])('of %s, with the override %s, are %s', (name, evidence, expected) => {
    expect(applyOverrides(loadPreset(`builtin:${name}`), { evidence }).loop.evidence).toBe(expected);
  });

  it.each([
    ['code-review', { evidence: true }, ['"evidence" has no effect where no hat can change a file']],
    ['code-review', { test_files: ['t'] }, ['"test_files" has no effect where no hat can change a file']],
    ['docs', { test_files: ['t'] }, ['"test_files" has no effect while evidence is off']],
    ['feature', { test_files: ['t'], evidence: 'refactor' }, []],
    ['proven-review', { test_files: ['t'] }, []],
  ])('are reported only where they have no effect: %s with %j', (name, loop, messages) => {
    const cwd = createFolderWith({ 'hats.yml': { extends: `builtin:${name}`, event_loop: loop } });
    const { diagnostics } = checkPreset('hats.yml', { cwd });
    expect(diagnostics.map(({ message }) => message.split('.')[0])).toEqual(messages);
  });
});
