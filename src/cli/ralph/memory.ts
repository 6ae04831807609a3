// `ralph tools memory`: manages the memories that a preset written for Ralph keeps in a Markdown file.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import {
  EMPTY_MEMORIES_FILE,
  formatMemories,
  formatMemoryEntry,
  getMemoryById,
  insertMemory,
  limitMemoriesToBudget,
  MEMORY_TYPES,
  type MemoryType,
  parseMemories,
  type RalphMemory,
  removeMemory,
  splitTags,
} from '../../memory/ralph/memories.js';
import { MEMORIES_FILE, readRalphFile, updateRalphFile } from '../../memory/ralph/store.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { addSubcommand, createFormatFlag, findRoot, isRecent, parseWholeNumber } from './shared.js';

interface MemoryFlags {
  format?: string;
  type?: string;
  tags?: string;
  all?: boolean;
  last?: number;
  budget?: number;
  recent?: number;
  force?: boolean;
}

const MAX_SEARCH_RESULTS = 10;

const findMemoriesFile = (command: Command) => join(findRoot(command), MEMORIES_FILE);
const createTypeFlag = () => new Option('-t, --type <type>').choices(MEMORY_TYPES);

function parseTypeList(text: string): string {
  if (splitTags(text).every((type) => MEMORY_TYPES.some((known) => known === type))) return text;
  throw new InvalidArgumentError(`Allowed choices are ${MEMORY_TYPES.join(', ')}.`);
}

function selectMemories({ type, tags, recent }: MemoryFlags, command: Command): RalphMemory[] {
  const types = splitTags(type);
  const wantedTags = splitTags(tags?.toLowerCase());
  return parseMemories(readRalphFile(findMemoriesFile(command))).filter(
    (memory) =>
      (types.length === 0 || types.includes(memory.memory_type)) &&
      (wantedTags.length === 0 || memory.tags.some((tag) => wantedTags.includes(tag.toLowerCase()))) &&
      isRecent(memory.created, recent),
  );
}

function printMemories(memories: RalphMemory[], { format }: MemoryFlags): void {
  if (format === 'json') printJson(memories, 2);
  else if (format === 'quiet') for (const { id } of memories) print(id);
  else if (memories.length === 0) print('No memories found.');
  else if (format === 'markdown') print(memories.map(formatMemoryEntry).join('\n'));
  else
    print(
      formatTable(
        memories.map(({ id, memory_type, tags, content }) => [
          id,
          memory_type,
          tags.join(','),
          toOneLine(content, 500),
        ]),
      ),
    );
}

function printMemory(memory: RalphMemory, { format }: MemoryFlags, defaultText: string): void {
  if (format === 'json') printJson(memory);
  else if (format === 'quiet') print(memory.id);
  else if (format === 'markdown') print(formatMemoryEntry(memory));
  else print(defaultText);
}

export function defineMemory(tool: Command): void {
  const addFormattedCommand = (usage: string) => addSubcommand(tool, usage).addOption(createFormatFlag('markdown'));
  addFormattedCommand('add <text>')
    .addOption(createTypeFlag())
    .option('--tags <tags>')
    .action(async (text: string, flags: MemoryFlags & { type?: MemoryType }, command: Command) => {
      if (!text.trim()) throw new HatsError('The memory is empty. Give its text.');
      const fields = { memory_type: flags.type ?? 'pattern', content: text.trim(), tags: splitTags(flags.tags) };
      const memory = await updateRalphFile(findMemoriesFile(command), (file) => insertMemory(file, fields));
      printMemory(memory, flags, `Memory stored: ${memory.id}`);
    });
  addFormattedCommand('search [query]')
    .addOption(createTypeFlag())
    .option('--tags <tags>')
    .option('--all')
    .action((query: string | undefined, flags: MemoryFlags, command: Command) => {
      const matches = ({ content, tags }: RalphMemory) =>
        [content, ...tags].some((text) => text.toLowerCase().includes(query?.toLowerCase() ?? ''));
      const results = selectMemories(flags, command).filter(matches);
      printMemories(flags.all ? results : results.slice(0, MAX_SEARCH_RESULTS), flags);
    });
  addFormattedCommand('list')
    .addOption(createTypeFlag())
    .option('--last <count>', '', parseWholeNumber)
    .action((flags: MemoryFlags, command: Command) => {
      const newestFirst = selectMemories(flags, command).toReversed();
      printMemories(newestFirst.slice(0, flags.last).toReversed(), flags);
    });
  addFormattedCommand('show <id>').action((id: string, flags: MemoryFlags, command: Command) => {
    const memory = getMemoryById(readRalphFile(findMemoriesFile(command)), id);
    printMemory(memory, flags, `${memory.memory_type}\n${formatMemoryEntry(memory)}`);
  });
  // `prime` prints the memories as they would be added to a prompt.
  addFormattedCommand('prime')
    .option('--budget <tokens>', '', parseWholeNumber)
    .option('-t, --type <types>', '', parseTypeList)
    .option('--tags <tags>')
    .option('--recent <days>', '', parseWholeNumber)
    .action((flags: MemoryFlags, command: Command) => {
      const memories = selectMemories(flags, command);
      if (memories.length === 0) return;
      if (flags.format === 'json' || flags.format === 'quiet')
        printMemories(limitMemoriesToBudget(memories, flags.budget), flags);
      else print(formatMemories(memories, flags.budget));
    });
  addSubcommand(tool, 'delete <id>').action(async (id: string, _, command: Command) => {
    await updateRalphFile(findMemoriesFile(command), (file) => removeMemory(file, id));
    print(`Memory deleted: ${id}`);
  });
  addSubcommand(tool, 'init')
    .option('--force')
    .action(async ({ force }: MemoryFlags, command: Command) => {
      if (!force && existsSync(findMemoriesFile(command)))
        throw new HatsError(`${MEMORIES_FILE} exists. --force empties it.`);
      await updateRalphFile(findMemoriesFile(command), () => [EMPTY_MEMORIES_FILE, undefined]);
      print(`Initialized ${MEMORIES_FILE}`);
    });
}
