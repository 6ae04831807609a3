import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { convertAndValidate } from '../../src/authoring/scenarios/conform.js';
import { DiagnosticCollector, formatDiagnostics } from '../../src/preset/diagnostics.js';
import { checkPreset } from '../../src/preset/load.js';
import { parseYaml } from '../../src/preset/parse/parse-yaml.js';
import { folderWith } from '../support/presets.js';
import { ROOT } from '../support/project.js';

const OF_OTHER_TOOLS = 'docs/review-in-ci.md';
const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const examples = pages
  .filter((page) => page.endsWith('.md') && page !== OF_OTHER_TOOLS)
  .flatMap((page) => {
    const text = readFileSync(join(ROOT, page), 'utf8');
    return Array.from(text.matchAll(/^( *)```(ya?ml|markdown(?=\n---\n))\n(.*?)^\1```$/gms), (block) => ({
      place: `${page}:${text.slice(0, block.index).split('\n').length}`,
      name: block[2] === 'markdown' ? 'RALPH.md' : 'hats.yml',
      text: block[3].replaceAll(new RegExp(`^${block[1]}`, 'gm'), ''),
    }));
  });

/** What a fragment, such as a lone `gates:` block, is bound to lack. */
const OF_FRAGMENTS = ['missing-key', 'unpublished-gate'];

function problemsOf({ name, text }) {
  const data = name === 'hats.yml' ? parse(text) : { event_loop: {} };
  if (data.scenarios) {
    const report = new DiagnosticCollector();
    convertAndValidate(
      parseYaml({ file: 'scenarios', text: data.preset ? text : `${text}preset: any` }, report),
      report,
    );
    return report.diagnostics;
  }
  const isWhole = 'event_loop' in data || 'extends' in data;
  const { diagnostics } = checkPreset(name, { cwd: folderWith({ [name]: text }) });
  return diagnostics.filter(({ rule }) => isWhole || !OF_FRAGMENTS.includes(rule));
}

describe('the YAML in the manual', () => {
  it.each(examples)('has no error or warning at $place', (example) => {
    expect(formatDiagnostics(problemsOf(example))).toBe('');
  });

  it.each(['gates: {a.b: {rnu: x}}\n', 'event_loop: {}\nhats: {a: {name: A}}\n', 'scenarios: [{name: x}]\n'])(
    'would be caught if it said %j',
    (text) => expect(problemsOf({ name: 'hats.yml', text })).not.toEqual([]),
  );
});
