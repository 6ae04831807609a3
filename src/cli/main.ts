import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { explain } from '../base/errors.js';
import { packaged } from '../base/package-root.js';
import { PresetError } from '../preset/diagnostics.js';
import { COMMANDS } from './commands.js';
import { defineCommand } from './define-command.js';
import { printError } from './output.js';

async function main(): Promise<void> {
  const { version }: { version: string } = JSON.parse(readFileSync(packaged('package.json'), 'utf8'));
  const program = new Command('hats')
    .description('Run coding agents in a loop until a task is verifiably done.')
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(add --help to see how it is used)');

  const [first, second] = process.argv.slice(2);
  for (const listed of COMMANDS) {
    const { name, group, summary } = listed;
    const command = program.command(name, { hidden: !group }).description(summary);
    if (group) command.helpGroup(group);
    if (name === (first === 'help' ? second : first)) await defineCommand(command, listed, COMMANDS);
  }
  let detach = async () => {};
  program.hook('preAction', async (_, command) => {
    const named = command.opts().run ?? (command.registeredArguments[0]?.name() === 'id' ? command.args[0] : '');
    // A run's id starts with eight digits.
    if (/^[1-9]\d{0,6}$/.test(named))
      detach = await (await import('./job-as-run.js')).attachJob(command, Number(named));
  });
  await program.parseAsync().finally(() => detach());
}

// A reader that has gone away, as after `| head`, must not end a run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

main().catch((error) => {
  printError(error instanceof PresetError ? error.message : `error: ${explain(error)}`);
  if (process.env.HATS_DEBUG) console.error(error);
  process.exitCode = 1;
});
