// Files whose line endings git converts, and edits to them.
import fs from 'node:fs';
import { join } from 'node:path';

export const TEXTS = { 'lf.txt': 'one\ntwo\n', 'crlf.txt': 'one\r\ntwo\r\n', 'mixed.txt': 'one\r\ntwo\nthree\n' };

/** The shell command that turns each conversion on. */
export const CONVERSIONS = {
  'core.autocrlf=true': 'git config core.autocrlf true',
  'core.autocrlf=input': 'git config core.autocrlf input',
  'text=auto': `echo '* text=auto' > .gitattributes`,
  'eol=crlf in info/attributes': `echo '*.txt eol=crlf' > .git/info/attributes`,
};

export const REWIND = {
  files: { ...TEXTS, 'endings.txt': 'only\r\n', 'odd "\\\né.txt': 'x\r\n'.repeat(50_000), 'empty.txt': '' },
  edit: String.raw`for f in lf crlf mixed; do printf 'more\r\n' >> $f.txt; done; rm o*.txt empty.txt
    printf 'only\n' > endings.txt; printf 'a\nb\r\n' > new.txt`,
};

export const LANDING = {
  files: { ...TEXTS, 'a.txt': 'a\n', 'b.txt': 'b\r\n' },
  edit: String.raw`for f in lf crlf mixed; do echo more >> $f.txt; done
    mv a.txt moved-a.txt; mv b.txt moved-b.txt; echo c > new-lf.txt; printf 'd\r\n' > new-crlf.txt`,
  expected: {
    'lf.txt': 'one\ntwo\nmore\n',
    'crlf.txt': 'one\r\ntwo\r\nmore\r\n',
    'mixed.txt': 'one\r\ntwo\nthree\nmore\n',
    'moved-a.txt': 'a\n',
    'moved-b.txt': 'b\r\n',
    'new-lf.txt': 'c\n',
    'new-crlf.txt': 'd\r\n',
  },
};

/** Returns the exact bytes of each .txt file in the folder. */
export const readTextFiles = (dir) =>
  Object.fromEntries(
    fs
      .readdirSync(dir)
      .filter((name) => name.endsWith('.txt'))
      .map((name) => [name, fs.readFileSync(join(dir, name), 'latin1')]),
  );
