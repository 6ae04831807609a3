import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UpdateReader } from '../../src/agents/acp/updates.js';
import { capture, jsonLines, replay, STREAMING } from './support.js';

const SEEDED = { seed: 3, numRuns: 120 };
const CASES = ['tool-use', 'auth-error', 'rate-limit', 'server-error'];

const recordsOf = (cli, cases) =>
  cases.flatMap((name) => capture(cli, name).stdout.trim().split('\n')).map((line) => JSON.parse(line));

/** The value with some of its fields, at any depth, replaced by any JSON at all. */
function damaged(value, depth = 0) {
  if (typeof value !== 'object' || value === null || depth > 3) return fc.constant(value);
  const field = (inner) => fc.oneof({ weight: 5, arbitrary: damaged(inner, depth + 1) }, fc.jsonValue({ maxDepth: 1 }));
  if (Array.isArray(value)) return fc.tuple(...value.map(field));
  return fc.record(Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, field(inner)])));
}

const anyOf = (records) => fc.constantFrom(...records).chain((record) => damaged(record));

function cut(bytes, places) {
  const ends = [...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

describe('a stream reader', () => {
  it.each([...STREAMING, 'custom'])('for %s accepts any JSON and any bytes, in any chunks, the same way', (cli) => {
    const line = fc.oneof(
      { weight: 5, arbitrary: anyOf(recordsOf(cli === 'custom' ? 'codex' : cli, CASES)).map(jsonLines) },
      fc.jsonValue().map(jsonLines),
      fc.string({ unit: 'grapheme' }),
      fc.uint8Array(),
    );
    const property = fc.property(
      fc.array(line),
      fc.array(fc.nat(), { maxLength: 60, size: 'max' }),
      fc.nat(1),
      (lines, places, code) => {
        const bytes = Buffer.concat(lines.map((each) => Buffer.from(each)));
        expect(replay(cli, { stdout: cut(bytes, places), code })).toEqual(replay(cli, { stdout: [bytes], code }));
      },
    );
    fc.assert(property, SEEDED);
  });

  it('for ACP accepts any update, and returns only strings in text fields', () => {
    const updates = ['gemini', 'copilot', 'opencode']
      .flatMap((cli) => recordsOf(cli, ['acp']))
      .flatMap(({ update }) => update ?? []);
    const property = fc.property(fc.array(anyOf(updates)), (list) => {
      const reader = new UpdateReader();
      for (const { text = '', name = '', detail = '' } of list.flatMap((update) => reader.read(update)))
        expect([text, name, detail].map((field) => typeof field)).toEqual(['string', 'string', 'string']);
    });
    fc.assert(property, SEEDED);
  });

  const pattern = (text) => jsonLines({ type: 'item.completed', item: { type: 'agent_message', text } });

  it('joins a character that came byte by byte', () => {
    const bytewise = (text) => [...Buffer.from(text)].map((byte) => Buffer.of(byte));
    expect(replay('codex', { stdout: bytewise(pattern('完了 🎩')) }).messages).toEqual(['完了 🎩']);
    expect(replay('custom', { stdout: bytewise('完了 🎩') }).messages).toEqual(['完了 🎩']);
  });

  it('continues after a bad line, and reads CRLF and a last line with no newline', () => {
    const stdout = `{"type":"item.comp\nnot json\n[1]\n${pattern('one').trimEnd()}\r\n${pattern('two').trimEnd()}`;
    expect(replay('codex', { stdout })).toMatchObject({ status: 'ok', messages: ['one', 'two'] });
  });

  it('reads a record of megabytes, and skips one over 16 MB with a warning', () => {
    const { messages, warnings } = replay('codex', {
      stdout: [pattern('x'.repeat(3e6)), pattern('y'.repeat(17e6)), pattern('z')],
    });
    expect(messages.map((message) => message.length)).toEqual([3e6, 1]);
    expect(replay('codex', { stdout: pattern('a🎩'.repeat(2e5)) }).messages).toEqual(['a🎩'.repeat(2e5)]);
    expect(warnings).toEqual([expect.stringContaining('16 MB')]);
  });
});
