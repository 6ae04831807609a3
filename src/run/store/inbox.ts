// A run's inbox is a folder with one file for each message. Commands such as `hats say` write there, and the run reads it.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseJsonObject } from '../../base/json.js';
import type { RunFolder } from './folder.js';
import { type InboxEntry, type Message, STOP_MESSAGE } from './storage.js';

/** Keeps the file names in order when this process posts several messages in one millisecond. */
let postedCount = 0;

/** Returns the path of the message's file, which the run deletes once the message is in the journal. */
export function postMessage(folder: RunFolder, message: Message): string {
  postedCount++;
  const path = folder.file('inbox', `${Date.now()}-${process.pid}-${String(postedCount).padStart(6, '0')}.json`);
  replaceFile(path, JSON.stringify(message));
  return path;
}

function parseMessage(json: string): Message | undefined {
  const { type, step, topic, approved, reason, text } = parseJsonObject(json) ?? {};
  if (type === 'run.stopping') return STOP_MESSAGE;
  if (type === 'message.received') return { type, text: asText(text) };
  if (type !== 'approval.answered' || typeof step !== 'number') return undefined;
  return { type, step, topic: asText(topic), approved: approved === true, reason: asText(reason) || undefined };
}

/** Returns the waiting messages, oldest first. A file that is not a valid message is skipped. */
export function readInbox(folder: RunFolder): InboxEntry[] {
  const inbox = folder.file('inbox');
  // This runs at every step and the folder is usually missing, so checking first is cheaper than catching the error.
  if (!existsSync(inbox)) return [];
  const names = (ifPresent(() => readdirSync(inbox)) ?? []).filter((name) => name.endsWith('.json'));
  return names.sort().flatMap((name) => {
    const path = folder.file('inbox', name);
    const message = parseMessage(readIfPresent(path)?.toString() ?? '');
    return message ? [{ message, remove: () => rmSync(path, { force: true }) }] : [];
  });
}
