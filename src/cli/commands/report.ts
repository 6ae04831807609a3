import type { Command } from 'commander';
import { readReport, renderReportMarkdown } from '../../run/index.js';
import { print, printJson } from '../output.js';
import { addRunIdOperand, withChosenRun } from '../which-run.js';

export function define(command: Command): void {
  addRunIdOperand(command)
    .option('--json', 'print the report as JSON')
    .action((id: string | undefined, { json }: { json?: boolean }) =>
      withChosenRun(command, { id }, async (run) => {
        const report = await readReport(run);
        if (json) return printJson(report, 2);
        const pullRequestLink = report.pullRequest ? ` · ${report.pullRequest}` : '';
        print(renderReportMarkdown(report) + pullRequestLink);
      }),
    );
}
