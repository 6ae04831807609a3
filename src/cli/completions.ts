// Computes tab completions from the commands' own definitions.
import { Command } from 'commander';
import { listBuiltInPresets, listSharedPresets } from '../authoring/collection.js';
import { BACKEND_NAMES } from '../preset/backend-names.js';
import type { CommandEntry } from './command-entry.js';

const listPresetNames = () => [...listBuiltInPresets(), ...listSharedPresets(process.cwd())].map(({ name }) => name);

/** Lists the values of the flags that have no fixed choices. */
const FLAG_VALUES: Record<string, () => readonly string[]> = {
  '--config': listPresetNames,
  '--backend': () => BACKEND_NAMES,
};

/** Only such words are offered. A preset's name comes from a file name, so it could contain shell syntax. */
const PLAIN_WORD = /^[\w./-]+$/;

/** `words` are the words after `hats`. The last one is the word to complete, and may be empty. */
export async function listCompletions(words: string[], entries: CommandEntry[]): Promise<string[]> {
  const prefix = words.at(-1) ?? '';
  const candidates = new Set(await listCandidates(words.slice(0, -1), prefix, entries));
  return [...candidates].filter((word) => word.startsWith(prefix) && PLAIN_WORD.test(word));
}

async function listCandidates(words: string[], prefix: string, entries: CommandEntry[]): Promise<readonly string[]> {
  const [commandName, ...args] = words;
  if (commandName === undefined || commandName === 'help')
    return entries.filter(({ group }) => group).map(({ name }) => name);
  const entry = entries.find(({ name }) => name === commandName);
  if (!entry || args.includes('--')) return [];

  const topCommand = new Command(commandName);
  (await entry.load()).define(topCommand, entries);
  const command = topCommand.commands.find((subcommand) => subcommand.name() === args[0]) ?? topCommand;
  const flags = command.createHelp().visibleOptions(command);
  const lastWord = args.at(-1);
  const flagAwaitingValue =
    lastWord && flags.find(({ required, long, short }) => required && (lastWord === long || lastWord === short));
  if (flagAwaitingValue) return flagAwaitingValue.argChoices ?? FLAG_VALUES[flagAwaitingValue.long ?? '']?.() ?? [];
  if (prefix.startsWith('-')) return flags.flatMap(({ long }) => long ?? []);
  return command.commands.map((subcommand) => subcommand.name());
}
