import { type RunClient, type RunReport, type RunStatus, readReport } from '../run/index.js';

/**
 * Reads the report whose verdict the closing summary shows. Only a complete run that could edit files has one to show.
 * The summary and the exit code must not depend on it, and `hats report` explains why a report cannot be read.
 */
export async function readClosingReport(client: RunClient, status: RunStatus): Promise<RunReport | undefined> {
  if (status.outcome !== 'complete' || status.hats.every(({ readOnly }) => readOnly)) return undefined;
  return readReport(client).catch(() => undefined);
}
