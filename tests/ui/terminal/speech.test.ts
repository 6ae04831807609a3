import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Speech } from '../../../src/ui/terminal/speech.js';

function listening() {
  const lines = [];
  return { lines, speech: new Speech((line) => lines.push(line)) };
}

function said(...chunks) {
  const { lines, speech } = listening();
  for (const chunk of chunks) speech.write(chunk, 0);
  speech.end();
  return lines;
}

describe('an agent’s text', () => {
  it.each([
    ['<event topic="a">one\ntwo</event>', ['one', 'two']],
    ['Done.\n<event topic="a">\n  one\n</event>\n', ['Done.', '  one']],
    ['So: <event topic="a">one</event><event topic="b"/> bye', ['So:', 'one', 'bye']],
    ['Write `<event topic="a">` and `</event>`.', ['Write `<event topic="a">` and `</event>`.']],
    ['The <event topic="a"> tag, where a < b', ['The <event topic="a"> tag, where a < b']],
    ['\n\none\r\n\n\n\ntwo\n\n', ['one', '', 'two']],
  ])('shows %j without its tags', (text, lines) => expect(said(text)).toEqual(lines));

  it('tells a payload from the words around it', () => {
    const marked = [];
    const speech = new Speech((line, isPayload) => marked.push(isPayload ? `» ${line}` : line));
    speech.write('So: <event topic="a">one</event> and <event topic="b"/> then\n<event topic="c">\ntwo\n\nthr', 0);
    expect(speech.isInPayload).toBe(true);
    speech.write('ee\n</event>\nbye\n<event topic="d">left open', 0);
    speech.end();
    speech.write('next\n', 0);
    expect(marked).toEqual(['So:', '» one', 'and', 'then', '» two', '» ', '» three', 'bye', '» left open', 'next']);
  });

  it('comes out the same and printable, however it is cut into chunks', () => {
    const noise = ['\x1b[2J', '\x1b]0;title\x07', '\x1b', '\x9b', '\x07', '\x08', '\r', '\u202e'];
    const pieces = fc.constantFrom(...noise, '\n', 'word ', '<event topic="a">', '</event>');
    const property = fc.property(fc.array(pieces, { maxLength: 30, size: 'max' }), (parts) => {
      const text = parts.join('');
      expect(said(...text)).toEqual(said(text));
      expect(said(...text).join('')).not.toMatch(/[\p{Cc}\u202e]|2J|title/u);
    });
    fc.assert(property, { seed: 8, numRuns: 300 });
  });

  it('offers a line that has not ended, short of a tag that has only begun', () => {
    const { speech } = listening();
    speech.write('Done. <event top', 0);
    expect(speech.unfinished).toBe('Done.');
  });

  it('is hurried out after a silence, and not while it flows', () => {
    const { speech, lines } = listening();
    speech.write('sorting', 0);
    speech.hurry(100);
    speech.write(' the jars', 200);
    speech.hurry(5000);
    speech.write('\nnext\n', 6000);
    expect(lines).toEqual(['sorting the jars', 'next']);
  });

  it('holds little of a line that never ends, and loses none of it', () => {
    const { speech, lines } = listening();
    const chunk = `x${'🔍'.repeat(5000)}`;
    for (let count = 0; count < 10; count++) speech.write(chunk, 0);
    expect(speech.unfinished.length).toBeLessThanOrEqual(2000);
    expect(lines.every((line) => line.isWellFormed())).toBe(true);
    expect(lines.join('') + speech.unfinished).toBe(chunk.repeat(10));
  });
});
