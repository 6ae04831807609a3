import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AgentText } from '../../../src/ui/terminal/agent-text.js';

function listening() {
  const lines = [];
  return { lines, agentText: new AgentText((line) => lines.push(line)) };
}

function said(...chunks) {
  const { lines, agentText } = listening();
  for (const chunk of chunks) agentText.write(chunk, 0);
  agentText.end();
  return lines;
}

describe('an agent’s text', () => {
  it.each([
    ['<event topic="a">one\ntwo</event>', ['one', 'two']],
    ['<event topic="a">Run `npm test`</event>', ['Run `npm test`']],
    ['<event topic="a">\n```\nx\n```</event>', ['```', 'x', '```']],
    ['Done.\n<event topic="a">\n  one\n</event>\n', ['Done.', '  one']],
    ['So: <event topic="a">one</event><event topic="b"/> bye', ['So:', 'one', 'bye']],
    ['Write `<event topic="a">` and `</event>`.', ['Write `<event topic="a">` and `</event>`.']],
    ['The <event topic="a"> tag, where a < b', ['The <event topic="a"> tag, where a < b']],
    ['\n\none\r\n\n\n\ntwo\n\n', ['one', '', 'two']],
  ])('shows %j without its tags', (text, lines) => expect(said(text)).toEqual(lines));

  it('tells a payload from the words around it', () => {
    const marked = [];
    const agentText = new AgentText((line, isPayload) => marked.push(isPayload ? `» ${line}` : line));
    agentText.write('So: <event topic="a">one</event> and <event topic="b"/> then\n<event topic="c">\ntwo\n\nthr', 0);
    expect(agentText.isInPayload).toBe(true);
    agentText.write('ee\n</event>\nbye\n<event topic="d">left open', 0);
    agentText.end();
    agentText.write('next\n', 0);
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
    const { agentText } = listening();
    agentText.write('Done. <event top', 0);
    expect(agentText.unfinished).toBe('Done.');
  });

  it('is hurried out after a silence, and not while it flows', () => {
    const { agentText, lines } = listening();
    agentText.write('sorting', 0);
    agentText.flushStaleLine(100);
    agentText.write(' the jars', 200);
    agentText.flushStaleLine(5000);
    agentText.write('\nnext\n', 6000);
    expect(lines).toEqual(['sorting the jars', 'next']);
  });

  it('holds little of a line that never ends, and loses none of it', () => {
    const { agentText, lines } = listening();
    const chunk = `x${'🔍'.repeat(5000)}`;
    for (let count = 0; count < 10; count++) agentText.write(chunk, 0);
    expect(agentText.unfinished.length).toBeLessThanOrEqual(2000);
    expect(lines.every((line) => line.isWellFormed())).toBe(true);
    expect(lines.join('') + agentText.unfinished).toBe(chunk.repeat(10));
  });
});
