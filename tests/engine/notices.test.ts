import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { NOTICE_CODES } from '../../src/engine/notices.js';

it('the manual lists every notice code, and no other', () => {
  const manual = readFileSync(new URL('../../docs/journal.md', import.meta.url), 'utf8');
  const section = manual.split(/^## /m).find((text) => text.startsWith('Notices'));
  const documented = Array.from(section.matchAll(/^\| `([a-z-]+)` \|/gm), ([, code]) => code);
  expect(documented.toSorted()).toEqual(NOTICE_CODES.toSorted());
});
