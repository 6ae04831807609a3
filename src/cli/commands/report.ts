import type { Command } from 'commander';
import { readReport, reportMarkdown } from '../../run/index.js';
import { print, printJson } from '../output.js';
import { addRunChoice, chosenRun, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addRunChoice(command)
    .option('--json', 'print it as JSON')
    .action(async (id: string | undefined, flags: RunChoice & { json?: boolean }) => {
      const report = await readReport(chosenRun(id, flags));
      if (flags.json) printJson(report, 2);
      else print(`${reportMarkdown(report)}${report.pullRequest ? ` · ${report.pullRequest}` : ''}`);
    });
}
