import type { Command } from 'commander';
import { serveMcp } from '../../mcp/server.js';

export function define(command: Command): void {
  command
    .addHelpText('after', '\nFor Claude Code: claude mcp add hats -- hats mcp')
    .action(() => serveMcp(command.parent?.version() ?? ''));
}
