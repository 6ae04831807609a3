import type { Command } from 'commander';
import { previewPrompt } from '../../authoring/prompt-preview.js';
import { toPrintable } from '../../base/escapes.js';
import { printWarning } from '../output.js';
import { loadChosenPreset } from '../preset-flags.js';
import { addRunFlags, readRunFlags, toRunSettings } from '../run-flags.js';

export function define(command: Command): void {
  addRunFlags(command, 'prompt')
    .argument('<hat>', 'a hat’s key, or @coordinator')
    .option('--topic <topic>', 'the event that triggers the hat (default: the first that leads to it)')
    .option('--payload <text>', 'the payload of that event')
    .action(async (hat: string, { topic, payload }: { topic?: string; payload?: string }) => {
      const flags = readRunFlags(command, 'prompt');
      const settings = await toRunSettings(flags, 'prompt');
      const options = { ...settings, topic, payload, cwd: process.cwd(), warn: printWarning };
      const prompt = await previewPrompt(loadChosenPreset(flags), hat, options);
      // A pipe gets exactly the bytes that an agent would get.
      process.stdout.write(process.stdout.isTTY ? toPrintable(prompt) : prompt);
    });
}
