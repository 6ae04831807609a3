import type { JobStatus } from '../../../queue/report.js';
import type { RunStatus } from '../../../run/index.js';
import type { RunOverview, RunUpdate, StepRow } from '../api.js';

export interface RunModel extends RunOverview {
  rows: StepRow[];
  /** Its job, where the run has stopped short of complete. */
  job?: JobStatus;
}

export type RunOrError = { run: RunModel; problem?: undefined } | { run?: undefined; problem: string };

export function foldUpdate(before: RunOrError | undefined, update: RunUpdate): RunOrError {
  if (update.type === 'problem') return { problem: update.problem };
  if (update.type === 'reset') return { run: { ...update.overview, rows: update.rows } };
  if (!before?.run) throw new Error('A feed starts with a reset.');
  const rows = new Map([...before.run.rows, ...update.rows].map((row) => [row.step, row]));
  return { run: { ...before.run, ...update.overview, rows: [...rows.values()] } };
}

export const isLive = ({ state }: Pick<RunStatus, 'state'>) => state === 'running' || state === 'waiting';

/** Whether a worker is still to go on with the job's run, which is then not over, whatever its journal says. */
export const isUnfinished = (job?: JobStatus) =>
  job !== undefined && !['done', 'dead', 'cancelled'].includes(job.state);

export const needsYou = ({ asks, status, job }: RunModel) =>
  asks.length > 0 && (isLive(status) || job?.state === 'asking');

export const nameOf = ({ names }: RunModel, role: string) =>
  names.find(([key]) => key === role)?.[1] ?? role.replace(/^@/, '');

const HUES = 8;

/** The class that gives a role its colour, the same in every panel. */
export function hueOf({ names }: RunModel, role: string): string {
  const index = names.findIndex(([key]) => key === role);
  return index < 0 || role.startsWith('@') ? 'hue-none' : `hue-${index % HUES}`;
}
