import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import {
  EMPTY,
  entryOf,
  type MemoryType,
  memoriesIn,
  memoryById,
  primed,
  type RalphMemory,
  splitTags,
  TYPES,
  withinBudget,
  withMemory,
  withoutMemory,
} from '../../memory/ralph/memories.js';
import { changeStore, MEMORIES_FILE, readStore } from '../../memory/ralph/store.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { formatOption, isRecent, rootOf, subcommand, wholeNumber } from './shared.js';

interface Flags {
  format?: string;
  type?: string;
  tags?: string;
  all?: boolean;
  last?: number;
  budget?: number;
  recent?: number;
  force?: boolean;
}

const SEARCH_RESULTS = 10;

const fileOf = (command: Command) => join(rootOf(command), MEMORIES_FILE);
const typeOption = () => new Option('-t, --type <type>').choices(TYPES);

function typeList(typed: string): string {
  if (splitTags(typed).every((type) => TYPES.some((known) => known === type))) return typed;
  throw new InvalidArgumentError(`Allowed choices are ${TYPES.join(', ')}.`);
}

function chosen({ type, tags, recent }: Flags, command: Command): RalphMemory[] {
  const [types, wanted] = [splitTags(type), splitTags(tags?.toLowerCase())];
  return memoriesIn(readStore(fileOf(command))).filter(
    (memory) =>
      (types.length === 0 || types.includes(memory.memory_type)) &&
      (wanted.length === 0 || memory.tags.some((tag) => wanted.includes(tag.toLowerCase()))) &&
      isRecent(memory.created, recent),
  );
}

function showAll(memories: RalphMemory[], { format }: Flags): void {
  if (format === 'json') printJson(memories, 2);
  else if (format === 'quiet') for (const { id } of memories) print(id);
  else if (memories.length === 0) print('No memories found.');
  else if (format === 'markdown') print(memories.map(entryOf).join('\n'));
  else
    print(
      table(
        memories.map(({ id, memory_type, tags, content }) => [id, memory_type, tags.join(','), oneLine(content, 500)]),
      ),
    );
}

function showOne(memory: RalphMemory, { format }: Flags, usual: string): void {
  if (format === 'json') printJson(memory);
  else print(format === 'quiet' ? memory.id : format === 'markdown' ? entryOf(memory) : usual);
}

export function defineMemory(tool: Command): void {
  const formatted = (usage: string) => subcommand(tool, usage).addOption(formatOption('markdown'));
  formatted('add <text>')
    .addOption(typeOption())
    .option('--tags <tags>')
    .action(async (text: string, flags: Flags & { type?: MemoryType }, command: Command) => {
      if (!text.trim()) throw new HatsError('The memory is empty. Say something.');
      const fields = { memory_type: flags.type ?? 'pattern', content: text.trim(), tags: splitTags(flags.tags) };
      const memory = await changeStore(fileOf(command), (file) => withMemory(file, fields));
      showOne(memory, flags, `Memory stored: ${memory.id}`);
    });
  formatted('search [query]')
    .addOption(typeOption())
    .option('--tags <tags>')
    .option('--all')
    .action((query: string | undefined, flags: Flags, command: Command) => {
      const matches = ({ content, tags }: RalphMemory) =>
        [content, ...tags].some((text) => text.toLowerCase().includes(query?.toLowerCase() ?? ''));
      showAll(
        chosen(flags, command)
          .filter(matches)
          .slice(0, flags.all ? undefined : SEARCH_RESULTS),
        flags,
      );
    });
  formatted('list')
    .addOption(typeOption())
    .option('--last <count>', '', wholeNumber)
    .action((flags: Flags, command: Command) =>
      showAll(chosen(flags, command).reverse().slice(0, flags.last).reverse(), flags),
    );
  formatted('show <id>').action((id: string, flags: Flags, command: Command) => {
    const memory = memoryById(readStore(fileOf(command)), id);
    showOne(memory, flags, `${memory.memory_type}\n${entryOf(memory)}`);
  });
  formatted('prime')
    .option('--budget <tokens>', '', wholeNumber)
    .option('-t, --type <types>', '', typeList)
    .option('--tags <tags>')
    .option('--recent <days>', '', wholeNumber)
    .action((flags: Flags, command: Command) => {
      const memories = chosen(flags, command);
      if (memories.length === 0) return;
      if (flags.format === 'json' || flags.format === 'quiet') showAll(withinBudget(memories, flags.budget), flags);
      else print(primed(memories, flags.budget));
    });
  subcommand(tool, 'delete <id>').action(async (id: string, _, command: Command) => {
    await changeStore(fileOf(command), (file) => withoutMemory(file, id));
    print(`Memory deleted: ${id}`);
  });
  subcommand(tool, 'init')
    .option('--force')
    .action(async ({ force }: Flags, command: Command) => {
      if (!force && existsSync(fileOf(command))) throw new HatsError(`${MEMORIES_FILE} exists. --force empties it.`);
      await changeStore(fileOf(command), () => [EMPTY, undefined]);
      print(`Initialized ${MEMORIES_FILE}`);
    });
}
