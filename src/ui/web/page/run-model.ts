// The page's copy of a run, which is built from the updates in the run's feed.
import type { JobStatus } from '../../../queue/report.js';
import type { RunStatus } from '../../../run/index.js';
import type { RunOverview, RunUpdate, StepRow } from '../api.js';

export interface RunModel extends RunOverview {
  rows: StepRow[];
  /** The queue job that owns the run. It is set only if the run has stopped without completing. */
  job?: JobStatus;
}

export type RunOrError = { run: RunModel; problem?: undefined } | { run?: undefined; problem: string };

export function foldUpdate(previous: RunOrError | undefined, update: RunUpdate): RunOrError {
  if (update.type === 'problem') return { problem: update.problem };
  if (update.type === 'reset') return { run: { ...update.overview, rows: update.rows } };
  if (!previous?.run) throw new Error('A feed starts with a reset.');
  const rows = new Map([...previous.run.rows, ...update.rows].map((row) => [row.step, row]));
  return { run: { ...previous.run, ...update.overview, rows: [...rows.values()] } };
}

export const isLive = ({ state }: Pick<RunStatus, 'state'>) => state === 'running' || state === 'waiting';

/** Whether the job may still continue its run, even if the journal says that the run has ended. */
export const isUnfinished = (job?: JobStatus) =>
  job !== undefined && !['done', 'dead', 'cancelled'].includes(job.state);

export const needsUser = ({ asks, status, job }: RunModel) =>
  asks.length > 0 && (isLive(status) || job?.state === 'asking');

/** Roles that are built into hats, such as `@coordinator` and `@hats`, start with this. A hat's key cannot. */
const BUILT_IN_PREFIX = /^@/;

export const getRoleName = ({ names }: RunModel, role: string) =>
  names.find(([key]) => key === role)?.[1] ?? role.replace(BUILT_IN_PREFIX, '');

const HUE_COUNT = 8;

/** The class that gives a role its colour, the same in every panel. Only the preset's hats have a colour. */
export function getHueClass({ names }: RunModel, role: string): string {
  const index = names.findIndex(([key]) => key === role);
  return index < 0 || BUILT_IN_PREFIX.test(role) ? 'hue-none' : `hue-${index % HUE_COUNT}`;
}
