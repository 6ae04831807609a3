// The docs say what the program does now.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import { SHAPES } from '../../src/run/store/record-shapes.js';
import { HATS, ROOT } from '../support/project.js';

const read = (page) => fs.readFileSync(join(ROOT, page), 'utf8');
const PAGES = [
  'README.md',
  ...fs
    .readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

it('commands.md has every command, and every flag of run', () => {
  const help = execFileSync(process.execPath, [HATS, 'run', '--help'], { encoding: 'utf8' });
  const names = [
    ...COMMANDS.filter(({ group }) => group).map(({ name }) => `\`hats ${name}`),
    ...help.match(/--(?!help)[a-z][\w-]+/g),
  ];
  expect(names.filter((name) => !read('docs/commands.md').includes(name))).toEqual([]);
});

it('journal.md has every record, and no other', () => {
  const documented = Array.from(read('docs/journal.md').matchAll(/^\| `([a-z.]+)` \|/gm), (match) => match[1]);
  expect(documented.sort()).toEqual(Object.keys(SHAPES).sort());
});

it('the index links to every page', () => {
  const index = read('docs/README.md');
  const pages = PAGES.filter((page) => !page.endsWith('README.md'));
  expect(pages.filter((page) => !index.includes(`(${basename(page)})`))).toEqual([]);
});

it.each(PAGES)('every link in %s leads somewhere', (page) => {
  const anchorsOf = (target) =>
    Array.from(read(target).matchAll(/^#+ (.*)/gm), (match) =>
      match[1]
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !fs.existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
