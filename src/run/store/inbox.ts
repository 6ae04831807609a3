import { existsSync, readdirSync, rmSync } from 'node:fs';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseObject } from '../../base/json.js';
import type { Fact } from '../../engine/records.js';
import type { RunFolder } from './folder.js';

/** What a person can tell a run from outside. */
export type Message = Extract<Fact, { type: 'approval.answered' | 'message.received' | 'run.stopping' }>;

export const STOP: Message = { type: 'run.stopping', outcome: 'stopped', reason: 'The run was asked to stop.' };

export interface Letter {
  path: string;
  message: Message;
}

let posted = 0;

/** Returns the letter's path: the run deletes it once the message is in the journal. */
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
export function lettersIn(folder: RunFolder): Letter[] {
  // This is asked at every step, and an exception costs more than a look.
  if (!existsSync(folder.file('inbox'))) return [];
  const names = ifPresent(() => readdirSync(folder.file('inbox'))) ?? [];
  return names.sort().flatMap((name) => {
    const path = folder.file('inbox', name);
    const message = name.endsWith('.json') && parseMessage(readIfPresent(path)?.toString() ?? '');
    return message ? [{ path, message }] : [];
  });
}

export const discard = ({ path }: Letter) => rmSync(path, { force: true });
