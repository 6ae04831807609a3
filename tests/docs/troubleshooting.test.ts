// Each third-level heading of troubleshooting.md quotes a message, with … for the parts that vary.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/project.js';

const page = readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8');
const messages = Array.from(page.matchAll(/^### (.*)/gm), (match) => match[1]);
const code = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .flatMap((name) => readFileSync(join(ROOT, 'src', name), 'utf8').split('\n'))
  .filter((line) => !/^\s*(\/\/|\/?\*)/.test(line));

function isInSource(message: string) {
  const parts = message.split('…').map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const pattern = new RegExp(parts.filter(Boolean).join('.+'));
  return code.some((line) => pattern.test(line));
}

it('troubleshooting.md quotes only messages that are in the source', () => {
  expect(messages).not.toEqual([]);
  expect(messages.filter((message) => !isInSource(message))).toEqual([]);
});

it('would catch a message that was reworded', () => {
  expect(isInSource('Run … is live in this directory')).toBe(true);
  expect(isInSource('Run … is busy in this directory')).toBe(false);
});
