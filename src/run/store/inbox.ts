import { existsSync, readdirSync, rmSync } from 'node:fs';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseObject } from '../../base/json.js';
import type { RunFolder } from './folder.js';
import { type Message, type RunStore, STOP } from './storage.js';

let posted = 0;

/** Returns the message's file: the run deletes it once the message is in the journal. */
export function post(folder: RunFolder, message: Message): string {
  const path = folder.file('inbox', `${Date.now()}-${process.pid}-${String(++posted).padStart(6, '0')}.json`);
  replaceFile(path, JSON.stringify(message));
  return path;
}

function parseMessage(text: string): Message | undefined {
  const { type, step, topic, approved, reason, text: said } = parseObject(text) ?? {};
  if (type === 'run.stopping') return STOP;
  if (type === 'message.received') return { type, text: asText(said) };
  if (type !== 'approval.answered' || typeof step !== 'number') return undefined;
  return { type, step, topic: asText(topic), approved: approved === true, reason: asText(reason) || undefined };
}

/** Oldest first. */
export function inboxOf(folder: RunFolder): ReturnType<RunStore['inbox']> {
  // This is asked at every step, and an exception costs more than a look.
  if (!existsSync(folder.file('inbox'))) return [];
  const names = ifPresent(() => readdirSync(folder.file('inbox'))) ?? [];
  return names.sort().flatMap((name) => {
    const path = folder.file('inbox', name);
    const message = name.endsWith('.json') && parseMessage(readIfPresent(path)?.toString() ?? '');
    return message ? [{ message, remove: () => rmSync(path, { force: true }) }] : [];
  });
}
