import type { Command } from 'commander';

export interface Listed {
  name: string;
  /** The heading that it stands under in the help. Without one, it is not shown. */
  group?: string;
  summary: string;
  /** Only the command that is called is loaded. */
  load(): Promise<{ define(command: Command, all: Listed[]): void }>;
}

export async function defineCommand(command: Command, { load }: Listed, all: Listed[]): Promise<Command> {
  (await load()).define(command, all);
  const takesRun = command.options.some(({ long }) => long === '--run');
  return takesRun ? command.option('--queue <url>', 'the queue that a job’s id is of') : command;
}
