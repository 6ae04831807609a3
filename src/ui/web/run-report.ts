import { HatsError } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import { readReport, renderReportMarkdown } from '../../run/index.js';
import type { ReportView } from './api.js';
import type { OpenRun } from './open-run.js';

/** Reads the same report that `hats report` prints. */
export async function readReportView({ client, state, live }: OpenRun): Promise<ReportView> {
  // Opening the run's worktree could recreate it just as the run removes it.
  if (live && state.branch) throw new HatsError('The report will be here when the run has ended.');
  const report = await readReport(client);
  const { verdict, evidence, unverified, commits } = report;
  return { verdict, evidence, unverified, commits, markdown: renderReportMarkdown(report, 256 * KB) };
}
