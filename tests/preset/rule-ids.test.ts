import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/project.js';

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8');

it('docs/rules.md lists each rule that the loader reports, with its severities', () => {
  const files = readdirSync(join(ROOT, 'src/preset'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => read('src/preset', name)).join('\n');
  const calls = source.matchAll(/(?:report\.(error|warning)|#fail|report\.attempt|follow)\(\s*'([a-z-]+)'/g);
  // A report that is full says so at either severity.
  const reported = new Set([
    'limit warning',
    ...Array.from(calls, ([, severity, id]) => `${id} ${severity ?? 'error'}`),
  ]);

  const rows = read('docs/rules.md').matchAll(/^\| `([a-z-]+)` \| ([a-z, ]+) \| .+ \| .+ \|$/gm);
  const listed = [...rows].flatMap(([, id, severities]) => severities.split(', ').map((one) => `${id} ${one}`));
  expect(listed).toContain('renamed-field error');
  expect(listed.toSorted()).toEqual([...reported].sort());
});
