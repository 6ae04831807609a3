import type { Command } from 'commander';

/** A row of the list of commands. */
export interface CommandEntry {
  name: string;
  /** The heading that the help lists the command under. A command without one is hidden. */
  group?: string;
  summary: string;
  /** Imports the command's module. Only the command that is called is loaded, which keeps start-up quick. */
  load(): Promise<{ define(command: Command, allCommands: CommandEntry[]): void }>;
}
