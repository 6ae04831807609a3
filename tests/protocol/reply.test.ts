import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stripPromise } from '../../src/protocol/promise.js';
import { ReplyReader, readReply } from '../../src/protocol/reply.js';
import { PROMISE, tag } from '../support/words.js';

const MB = 2 ** 20;
const fenced = (text, marker = '```') => `${marker}xml\n${text}\n${marker}`;
const read = (text) => readReply(text, PROMISE);
const eventsIn = (text) => read(text).events.map(({ topic, payload }) => `${topic}:${payload}`);

function streamed(chunks, prompt = '') {
  const reader = new ReplyReader({ prompt, promise: PROMISE });
  for (const chunk of chunks) reader.write(chunk);
  return reader.end();
}

describe('events', () => {
  it.each([
    [
      'in order, each once',
      `${tag('a', '1')}${tag('b', '2')}\n${tag('a', ' 1 ')} ${tag('a', '3')}`,
      ['a:1', 'b:2', 'a:3'],
    ],
    ['with no payload', '<event topic="a"/> <event topic=\'b\' />', ['a:', 'b:']],
    ['with raw text', tag('a', '\n a < b && &lt; <b>回\0</b>\n'), ['a:a < b && &lt; <b>回\0</b>']],
    ['named like an object’s properties', tag('__proto__', 'x', 'constructor="y" __proto__="z"'), ['__proto__:x']],
    ['through colour codes and CRLF', '\x1b[32m<event topic="a\x1b[0m.b">\r\nx\r\n</event>\r\n', ['a.b:x']],
    ['in mid-sentence, if they close', `Here: ${tag('a', 'x')} and no more.`, ['a:x']],
    ['after a mention', `No <event topic="no"> today.\n${tag('a', 'x')}`, ['a:x']],
    ['after inline code', `Not \`${tag('no')}\` or \`\`${tag('no', '`')}\`\` but ${tag('a', 'x')}`, ['a:x']],
    ['after a line of inline code in three backticks', `\`\`\`${tag('no')}\`\`\`\n${tag('a', 'x')}`, ['a:x']],
    ['beside a fenced example', `${fenced(tag('no'))}\n${tag('a', 'x')}\n${fenced(tag('no'), '~~~')}`, ['a:x']],
    ['alone in a fence', `Done.\n${fenced(`${tag('a', 'x')}\n\n${tag('b')}`)}`, ['a:x', 'b:']],
    ['alone in a fence, with code of their own', fenced(tag('a', `\n${fenced('y')}\n`)), [`a:${fenced('y')}`]],
    ['past a closing tag in inline code', tag('a', 'end with `</event>`, then'), ['a:end with `</event>`, then']],
    ['past a closing tag in a fence', tag('a', `\n${fenced('</event>')}\n`), [`a:${fenced('</event>')}`]],
    ['around a whole event', tag('a', `say ${tag('b', 'y')}`), [`a:say ${tag('b', 'y')}`]],
    ['around a mention', `${tag('a', 'say <event topic="b">')}\n${tag('c')}`, ['a:say <event topic="b">', 'c:']],
    ['despite a stray backtick', `${tag('a', 'it`s')} \`\n${tag('b', 'y')}`, ['a:it`s', 'b:y']],
    ['despite an unclosed fence', `${tag('a', '\n```js\nx\n')}\n${tag('b', 'y')}`, ['a:```js\nx', 'b:y']],
    ['after a fence that never closes', `\`\`\`js\nsee ${tag('no')}\n\n${tag('a', 'x')}`, ['a:x']],
    [
      'after a fence that opens a list’s item',
      `1. \`\`\`js\n   ${tag('no')}\n   y\n   \`\`\`\nSo ${tag('a', 'x')}`,
      ['a:x'],
    ],
    ['where the opening tag lacks its >', '<event topic="a"\nx</event>', ['a:x']],
    ['where a fence and the tag close on one line', tag('a', '```\nx\n```'), ['a:```\nx\n```']],
  ])('are read %s', (_, text, events) => {
    expect(eventsIn(text)).toEqual(events);
    expect(read(text).leftOpen).toBeUndefined();
  });

  it('have their attributes in any order and either quote', () => {
    expect(read(`<event needs='a, b'\n  id="007" topic='t.u' target="x>y" >z</event>`).events).toEqual([
      { topic: 't.u', payload: 'z', id: '007', needs: ['a', 'b'], target: 'x>y' },
    ]);
  });

  it.each([
    ['inline code', `I publish \`${tag('a', 'x')}\`.`],
    ['a fence with other text', fenced(`// for example\n${tag('a', 'x')}`)],
    ['a fence in a quotation', fenced(tag('a', 'x')).replace(/^/gm, '> ')],
    ['a fence that holds a quoted one', fenced(`> \`\`\`\n${tag('a', 'x')}\n> \`\`\``)],
    ['a sentence that never closes it', 'I would say <event topic="a"> here.'],
  ])('are only quoted in %s', (_, text) => expect(read(text)).toEqual({ events: [], quoted: ['a'], final: text }));

  it('are left open where a tag starts a line and never closes', () => {
    expect(read(`<event topic="a">\nx\n${tag('b', 'y')}`)).toMatchObject({ leftOpen: ['a'], events: [{ topic: 'b' }] });
  });

  it.each(['<event topic="a"', '<event topic="a.'])('are left open where the reply breaks off at %s', (text) => {
    expect(read(`No.\n${text}`).leftOpen).toHaveLength(1);
  });

  it('have no topic where it is not in quotes', () => expect(eventsIn('<event topic=a>x</event>')).toEqual([':x']));

  it('from `hats emit` come first, count once, and outrank a fenced example', () => {
    const ended = (text) => {
      const reader = new ReplyReader({ prompt: '', promise: PROMISE });
      reader.write(text);
      return reader.end([{ topic: 'e', payload: 'x' }]).events.map(({ topic }) => topic);
    };
    expect(ended(tag('a') + tag('e', 'x'))).toEqual(['e', 'a']);
    expect(ended(fenced(tag('a')))).toEqual(['e']);
  });
});

describe('messages', () => {
  it('are joined by newlines, and the last with text is the final one', () => {
    const reader = new ReplyReader({ prompt: '', promise: PROMISE });
    for (const message of ['<event topic="a">x', 'y</event>', 'Bye.', ' ', '']) {
      reader.write(message);
      reader.endMessage();
    }
    expect(reader.end()).toEqual({ events: [{ topic: 'a', payload: 'x\ny' }], final: 'Bye.' });
  });

  it('lose an echo of the prompt', () => {
    const prompt = `Say ${tag('no')} or\n${PROMISE}\n`;
    expect(streamed([prompt.slice(0, 9), prompt.slice(9), 'Hello.'], prompt)).toEqual({ events: [], final: 'Hello.' });
  });

  it('end in at most 64 KB, cut between characters', () => {
    expect(read(`${'🎩'.repeat(100_000)}.`).final).toBe(`${'🎩'.repeat(16_383)}.`);
  });
});

describe('the promise', () => {
  const tagged = `<promise>${PROMISE}</promise>`;

  it.each([
    PROMISE,
    `Done.\r\n  ${PROMISE} \r\n\n`,
    `Done.\n**${PROMISE}**`,
    `Done.\n\`${PROMISE}\``,
    `Done.\n${fenced(PROMISE)}`,
    `Done.\n\u00a0${PROMISE}`,
    `Done.\n${tagged}`,
    `Done.\n${fenced(tagged)}`,
    `Done. ${tagged}`,
    `Done. **${tagged}**`,
    `${tagged}\nDone.`,
  ])('is made by %j, and is no part of the result', (text) => {
    expect(read(text).promise).toBe('made');
    expect(stripPromise(text, PROMISE)).toBe(text === PROMISE ? '' : 'Done.');
  });

  it.each([
    `Not yet ${PROMISE}`,
    `${PROMISE}\nis for later.`,
    `${PROMISE}D`,
    fenced(`$ tail -n 1 PROMPT.md\n${PROMISE}`),
    `I cannot say ${tagged} yet.`,
    `Later I will say \`${tagged}\``,
    tag('a', `\n${PROMISE}\n`),
    tag('a', `\n${tagged}\n`),
    `${tag('a')} ${PROMISE}`,
    `${PROMISE}\n${tag('a')}`,
  ])('is only mentioned by %j', (text) => expect(read(text).promise).toBe('mentioned'));

  it('is text, not a pattern', () => {
    expect(readReply('(all) done.', '(all) done.').promise).toBe('made');
    expect(readReply('all done!', '(all) done.').promise).toBeUndefined();
  });

  it('is remembered through any amount of output after its tag', () => {
    expect(read(`${tagged}\n${'more\n'.repeat(100_000)}`).promise).toBe('made');
  });
});

describe('limits', () => {
  const many = (count) => Array.from({ length: count }, (_, index) => tag('a', index)).join('\n');

  it('allow 1,000 events and 10 MB of payloads', () => {
    expect(read(many(1000)).events).toHaveLength(1000);
    expect(read(tag('a', 'x'.repeat(10 * MB))).events[0].payload).toHaveLength(10 * MB);
  });

  it.each([
    ['1,001 events', many(1001), '1,000 events'],
    ['one payload of 11 MB', tag('a', 'x'.repeat(11 * MB)), '10 MB'],
    ['payloads that add up, in bytes', tag('a', '回'.repeat(2 * MB)) + tag('b', '回'.repeat(2 * MB)), '10 MB'],
  ])('refuse %s', (_, text, limit) => {
    expect(read(text)).toMatchObject({ events: [], overflow: expect.stringContaining(limit) });
  });

  // Each of these takes minutes where the work is quadratic.
  it.each([
    ['one long line', 'x'],
    ['fences', '```\n```\n'],
    ['backticks', 'a `` b ` '],
    ['tags that never close', '<event topic="a">\n'],
    ['mentions', 'see <event topic="a"> '],
    ['mentions, each before a fence', 'see <event topic="a">\n~~~x\n'],
    ['closing tags', '</event>'],
    ['starts of tags', '<event "'],
    ['starts of escapes', '\x1b]'],
  ])('leave the last event readable after a megabyte of %s', (_, unit) => {
    const { events } = read(`${unit.repeat(MB / unit.length)}\n~~~\n~~~\n~~~x\n~~~\n${tag('last', 'ok')}`);
    expect(events.at(-1)).toEqual({ topic: 'last', payload: 'ok' });
  });

  it('leave the last event readable when a tag stays open past all that is held', () => {
    const reply = read(`<event topic="a">\n${'words\n'.repeat(2 * MB)}${tag('last')}`);
    expect(reply).toMatchObject({ leftOpen: ['a'], events: [{ topic: 'last' }] });
  });
});

describe('properties', () => {
  const WORDS = [
    ...'`\n\r<>&"\' x\0回\ud83c',
    '🎩',
    '```',
    '\n```\n',
    '\n```js\n',
    '\n~~~\n',
    '``',
    '</',
    'event',
    '&lt;',
    PROMISE,
  ];
  const TAGS = [
    '<event topic="a">',
    '<event topic="b"/>',
    '</event>',
    '<event\n',
    '<event topic="c"',
    '\n> ```\n',
    '\n- ```\n',
    `<promise>${PROMISE}</promise>`,
  ];
  const ESCAPES = ['\x1b', '\x1b[31m', '\x1b]0;', '\x07', '\x1b\\', '['];
  const textOf = (units) =>
    fc.array(fc.constantFrom(...units), { maxLength: 40, size: 'max' }).map((parts) => parts.join(''));

  it('any payload without an event tag of its own survives', () => {
    const payloads = fc
      .oneof(textOf(WORDS), fc.string({ unit: 'grapheme' }))
      .filter((text) => !/<\/?event[\s>]/.test(text));
    const property = fc.property(
      payloads,
      fc.constantFrom('', 'Done.\n'),
      fc.constantFrom('', '\nSee `x`.'),
      (payload, before, after) => {
        expect(read(before + tag('a', payload) + after).events).toEqual([{ topic: 'a', payload: payload.trim() }]);
      },
    );
    fc.assert(property, { seed: 3, numRuns: 1000 });
  });

  it('any text, in any chunks, parses the same', () => {
    const prompt = 'x <event topic="a">';
    // Padding carries the text across the edges of the reader's buffers.
    const padding = fc.tuple(fc.constantFrom('x', 'x\n', ' '), fc.constantFrom(0, 16_384, 32_768, 49_152), fc.nat(60));
    const part = fc.tuple(padding, textOf([...WORDS, ...TAGS, ...TAGS, ...ESCAPES, prompt]));
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 40_000 })), {
      minLength: 1,
    });
    const property = fc.property(fc.array(part, { maxLength: 3 }), sizes, (parts, sizes) => {
      const text = parts.map(([[unit, length, less], words]) => ''.padEnd(length - less, unit) + words).join('');
      const chunks = [];
      for (let at = 0; at < text.length; at += chunks.at(-1).length)
        chunks.push(text.slice(at, at + sizes[chunks.length % sizes.length]));
      expect(streamed(chunks, prompt)).toEqual(streamed([text], prompt));
    });
    fc.assert(property, { seed: 4, numRuns: 150 });
  });
});

it('keeps the promise of an answer when the model only says more, and not when it goes back to work', () => {
  const after = (work) => {
    const reader = new ReplyReader({ prompt: '', promise: 'DONE' });
    reader.write('Fixed.\nDONE');
    reader.endAnswer();
    if (work) reader.noteToolCall();
    reader.write('One more thing.');
    return reader.end();
  };
  expect(after(false)).toMatchObject({ promise: 'made', final: 'Fixed.\nDONE' });
  expect(after(true)).toMatchObject({ promise: 'mentioned', final: 'One more thing.' });
});
