import { type Command, InvalidArgumentError } from 'commander';
import { serveDashboard } from '../../ui/web/server.js';
import { print, printError } from '../output.js';

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0 to 65535.');
}

export function define(command: Command): void {
  command
    .option('--port <number>', 'the port on 127.0.0.1 (default: a free one)', parsePort)
    .action(async ({ port }: { port?: number }) => {
      const dashboard = await serveDashboard(process.cwd(), port);
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, dashboard.close);
      print(dashboard.url());
      printError(
        'Open that in a browser. Whoever has it can read and steer the runs here. Ctrl-C stops the dashboard.',
      );
    });
}
