import { rmSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { Memory } from '../../memory/memory.js';
import type { Note } from '../../memory/note.js';
import { isWord } from '../../preset/topics.js';
import { findProjectHome } from '../../run/index.js';
import { toShortLine } from '../../ui/terminal/line.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printError, printJson, printWarning } from '../output.js';

/** Returns the directory whose notes apply here: the nearest one in the repository that has an `.agent` folder. */
const findHome = () => findProjectHome(process.cwd(), '.agent');
const openMemory = () => new Memory(findHome(), process.env, printWarning);

function printNotes(notes: Note[], { json }: { json?: boolean }): void {
  if (json) printJson(notes, 2);
  else if (notes.length === 0) printError('There is no such note. Add one with `hats memory add TEXT`.');
  else print(formatTable(notes.map(({ id, text }) => [toShortLine(id, 200), toShortLine(text, 200)])));
}

export function define(command: Command): void {
  command
    .command('add <text...>')
    .description('save a note for this project')
    .option('--tags <tags>', 'comma-separated words to find the note by')
    .option('--hat <key>', 'give the note only to this hat')
    .addOption(new Option('--global', 'share the note with all of your projects').conflicts('hat'))
    .action((words: string[], { tags, hat, global }: { tags?: string; hat?: string; global?: boolean }) => {
      const text = words.join(' ').trim();
      if (!text) throw new HatsError('The note is empty. Give its text.');
      if (hat !== undefined && !isWord(hat)) throw new HatsError(`"${hat}" is not a hat's key.`);
      const localScope = hat ? { hat } : 'project';
      const tagList = tags?.split(/[\s,]+/).filter(Boolean);
      const note = openMemory().save(text, { tags: tagList }, global ? 'user' : localScope);
      print(note.id);
      if (!global && findHome() !== process.cwd()) printError(`It is for runs that are started in ${findHome()}.`);
    });
  command
    .command('list', { isDefault: true })
    .description('list every note')
    .option('--json', 'print the notes as JSON')
    .action((flags) => printNotes(openMemory().notes, flags));
  command
    .command('search <words...>')
    .description('list the notes that match, best match first')
    .option('--json', 'print the notes as JSON')
    .action(async (words: string[], flags) => printNotes(await openMemory().search(words.join(' ')), flags));
  command
    .command('forget <id>')
    .description('delete a note')
    .action((id: string) => {
      // A note's id is its file's name without `.md`. The whole file name is accepted too.
      const note = openMemory().notes.find((note) => note.id === id.replace(/\.md$/, ''));
      if (!note) throw new HatsError(`There is no note "${id}". \`hats memory list\` shows their ids.`);
      rmSync(note.path);
      printError(`Forgot: ${toShortLine(note.text, 2000)}`);
    });
}
