// What may stand for a half-typed word. It is read from the commands' own definitions.
import { Command } from 'commander';
import { collection, sharedPresets } from '../authoring/collection.js';
import { BACKEND_NAMES } from '../preset/backend-names.js';
import { defineCommand, type Listed } from './define-command.js';

const presetNames = () => [...collection(), ...sharedPresets(process.cwd())].map(({ name }) => name);
const VALUES: Record<string, () => readonly string[]> = { '--config': presetNames, '--backend': () => BACKEND_NAMES };

/** `words` follow `hats`, and the last is the one being typed. */
export async function completionsOf(words: string[], commands: Listed[]): Promise<string[]> {
  const typed = words.at(-1) ?? '';
  // A preset's name comes from a file's, and a shell would expand anything but a plain word.
  const fits = (word: string) => word.startsWith(typed) && /^[\w./-]+$/.test(word);
  return [...new Set(await candidates(words.slice(0, -1), typed, commands))].filter(fits);
}

async function candidates([name, ...before]: string[], typed: string, commands: Listed[]): Promise<readonly string[]> {
  if (name === undefined || name === 'help') return commands.flatMap(({ name, group }) => (group ? name : []));
  const listed = commands.find((other) => other.name === name);
  if (!listed || before.includes('--')) return [];
  const top = await defineCommand(new Command(name), listed, commands);
  const command = top.commands.find((sub) => sub.name() === before[0]) ?? top;
  const flags = command.createHelp().visibleOptions(command);
  const open = flags.find(({ required, long, short }) => required && [long, short ?? long].includes(before.at(-1)));
  if (open) return open.argChoices ?? VALUES[open.long ?? '']?.() ?? [];
  return typed.startsWith('-') ? flags.flatMap(({ long }) => long ?? []) : command.commands.map((sub) => sub.name());
}
