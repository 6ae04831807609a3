// The entry point of the `hats` command.
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { explainError } from '../base/errors.js';
import { resolvePackagePath } from '../base/package-root.js';
import { PresetError } from '../preset/diagnostics.js';
import { COMMANDS } from './commands.js';
import { printError } from './output.js';

async function main(): Promise<void> {
  const { version }: { version: string } = JSON.parse(readFileSync(resolvePackagePath('package.json'), 'utf8'));
  const program = new Command('hats')
    .description('Run coding agents in a loop until a task is verifiably done.')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help to see the usage)');

  const [firstWord, secondWord] = process.argv.slice(2);
  const calledName = firstWord === 'help' ? secondWord : firstWord;
  for (const { name, group, summary, load } of COMMANDS) {
    const command = program.command(name, { hidden: !group }).description(summary);
    if (group) command.helpGroup(group);
    if (name === calledName) (await load()).define(command, COMMANDS);
  }
  await program.parseAsync();
}

// A closed pipe, as after `| head`, must not end a run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

main().catch((error) => {
  printError(error instanceof PresetError ? error.message : `error: ${explainError(error)}`);
  if (process.env.HATS_DEBUG) console.error(error);
  process.exitCode = 1;
});
