import type { Command } from 'commander';
import { previewPrompt } from '../../authoring/prompt-preview.js';
import { printable } from '../../base/escapes.js';
import { addPresetOptions, argOption, presetFrom } from '../options.js';
import { printWarning } from '../output.js';
import { optionsFrom, type RunFlags } from '../run-flags.js';

export function define(command: Command): void {
  addPresetOptions(command)
    .argument('<hat>', 'a hat’s key, or @coordinator')
    .option('-p, --prompt <text>', 'the task')
    .option('-P, --prompt-file <file>', 'a file with the task, or - for stdin')
    .option('--verify <command>', 'the project’s check: fills {{ verify }}')
    .addOption(argOption())
    .option('--topic <topic>', 'the event that the hat takes (default: the first that leads to it)')
    .option('--payload <text>', 'that event’s payload')
    .action(async (hat: string, { topic, payload, ...flags }: RunFlags & { topic?: string; payload?: string }) => {
      const options = { ...(await optionsFrom(flags)), topic, payload, cwd: process.cwd(), warn: printWarning };
      const prompt = await previewPrompt(presetFrom(flags), hat, options);
      // A pipe gets the very bytes that an agent would.
      process.stdout.write(process.stdout.isTTY ? printable(prompt) : prompt);
    });
}
