// The labels, and the number and date formats, that the page uses.
import type { Outcome } from '../../../engine/records.js';
import { formatUsageCost, sumTokens, type Usage } from '../../../engine/usage.js';
import type { JobState } from '../../../queue/job.js';
import type { RunStatus } from '../../../run/index.js';
import type { StepActivity } from '../api.js';

export type Tone = 'good' | 'bad' | 'warn' | 'live' | 'plain';

const RUN_LABELS: Record<Outcome | RunStatus['state'], [label: string, tone: Tone]> = {
  running: ['Running', 'live'],
  waiting: ['Waiting', 'warn'],
  crashed: ['Crashed', 'bad'],
  ended: ['Ended', 'plain'],
  complete: ['Complete', 'good'],
  cancelled: ['Cancelled', 'bad'],
  stalled: ['Stalled', 'bad'],
  failed: ['Failed', 'bad'],
  error: ['Error', 'bad'],
  max_iterations: ['Iteration limit', 'warn'],
  max_runtime: ['Time limit', 'warn'],
  max_cost: ['Cost limit', 'warn'],
  stopped: ['Stopped', 'plain'],
  interrupted: ['Interrupted', 'plain'],
};

export function getStateLabel({ state, outcome }: Pick<RunStatus, 'state' | 'outcome'>): { label: string; tone: Tone } {
  const [label, tone] = RUN_LABELS[outcome ?? state] ?? RUN_LABELS.ended;
  return { label, tone };
}

const JOB_LABELS: Record<JobState, [label: string, tone: Tone]> = {
  asking: ['Needs you', 'warn'],
  dead: ['Dead', 'bad'],
  running: ['Running', 'live'],
  queued: ['Queued', 'plain'],
  delayed: ['Delayed', 'plain'],
  blocked: ['Blocked', 'plain'],
  done: ['Done', 'good'],
  cancelled: ['Cancelled', 'plain'],
};

export const getJobLabel = (state: JobState) => ({ label: JOB_LABELS[state][0], tone: JOB_LABELS[state][1] });

export const NEEDS_YOU = { label: 'Needs you', tone: 'warn' } as const;

export const ACTIVITY_LABELS: Record<StepActivity, string> = {
  agent: 'working',
  gate: 'running its gate',
  merge: 'merging',
  landing: 'landing',
  commit: 'committing',
  approval: 'waiting for your approval',
  answer: 'waiting for your answer',
};

export const isWait = (busy: StepActivity | undefined) => busy === 'approval' || busy === 'answer';

/** Only http and https URLs become links, because another scheme, such as `javascript:`, could run a script. */
export const isWebAddress = (url: string) => /^https?:\/\//i.test(url);

export const formatCostCell = (usage: Usage = {}) => formatUsageCost(usage) ?? '–';

const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumFractionDigits: 1 });

export function formatCompactTokens(usage: Usage = {}): string | undefined {
  const total = sumTokens(usage);
  return total === undefined ? undefined : COMPACT.format(total);
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${Math.round(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });
const DATE = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' });

export const formatTimeOfDay = (time: number) => CLOCK.format(time);
export const formatDateAndTime = (time: number) => DATE.format(time);
