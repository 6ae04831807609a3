import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decodeLoosely, decodeStrictly, editTextFile, readTextFile } from '../../src/base/text-file.js';
import { folderWith } from '../support/presets.js';
import { SAVED } from '../support/saved.js';

const TEXT = 'first line\nRévise 回 🎩 \ufffd\n';

describe.each(Object.entries(SAVED))('a file saved as %s', (_, save) => {
  it('reads as the clean one', () => expect(decodeStrictly(save(TEXT), 'f')).toBe(TEXT));

  it('is edited in its own encoding, through a link, and keeps its mode', () => {
    const folder = folderWith({ real: save(TEXT) });
    const [real, link] = [join(folder, 'real'), join(folder, 'link')];
    chmodSync(real, 0o600);
    symlinkSync(real, link);
    editTextFile(link, (text) => text.replace(/^first/, 'FIRST'));
    expect(readFileSync(real)).toEqual(save(TEXT.replace('first', 'FIRST')));
    expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o600]);
  });
});

describe('a file that is not text', () => {
  it.each([
    [Buffer.from('a\nRévise', 'latin1'), /f is not valid UTF-8 text at line 2.*Windows-1252/],
    [Buffer.from('some text\0'), /line 1.*binary/],
    [Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), /UTF-32/],
    [Buffer.from([0xff, 0xfe, 97, 0, 98]), /not valid UTF-16LE/],
  ])('is refused, with the likely cause', (bytes, message) =>
    expect(() => decodeStrictly(bytes, 'f')).toThrow(message),
  );

  it('is read as far as can be where an agent wrote it', () => {
    expect(decodeLoosely(Buffer.from('- [ ] café', 'latin1'))).toBe('- [ ] caf\ufffd');
  });

  it('is refused if it is missing, a folder, or endless', () => {
    const folder = folderWith({});
    expect(() => readTextFile(join(folder, 'gone'), 'f', 9)).toThrow('Cannot read f: there is no such file');
    expect(() => readTextFile(folder, 'f', 9)).toThrow('it is a folder');
    expect(() => readTextFile('/dev/zero', 'f', 2 ** 20)).toThrow('over the limit of 1 MB');
  });
});
