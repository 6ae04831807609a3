import type { TestResults } from '../../../engine/checks/test-results.js';
import type { CheckRun } from '../../../engine/checks/types.js';
import type { JournalRecord } from '../../../engine/records.js';
import type { State } from '../../../engine/state.js';
import { gateOn } from '../../../preset/gates.js';

export interface CheckSeen {
  status: CheckRun['status'];
  counts?: TestResults['counts'];
  failed?: string[];
}

/** One command: in the baseline, and when it last ran on the run's own files. */
export interface CheckHistory {
  command: string;
  before?: CheckSeen;
  after?: CheckSeen;
  /** How often it sent work back. */
  refusals: number;
}

export interface Checks {
  checks: CheckHistory[];
  /** The files that last passed a check, where one did: `final`, or a tree. */
  verified?: string;
}

const seen = ({ status, results }: Pick<CheckRun, 'status' | 'results'>): CheckSeen => ({
  status,
  counts: results?.counts,
  failed: results?.failed,
});

export function checksIn(records: readonly JournalRecord[], { preset, baseline }: State): Checks {
  const checks = new Map<string, CheckHistory>();
  const historyOf = (command: string) => checks.get(command) ?? { command, refusals: 0 };
  if (baseline) checks.set(baseline.command, { ...historyOf(baseline.command), before: seen(baseline) });
  const [trees, workers] = [new Map<number, string | undefined>(), new Set<number>()];
  let verified: string | undefined;
  let verifiedAtEnd: string | undefined;

  for (const record of records) {
    if (record.type === 'run.ended') verifiedAtEnd = verified;
    if (record.type === 'run.rewound') verified = record.ending && verifiedAtEnd;
    if (record.type === 'step.started' && verified === 'final') verified = undefined;
    if (record.type === 'step.finished' && record.status === 'ok') trees.set(record.step, record.trees?.after);
    if (record.type === 'merge.finished') trees.set(record.step, record.merged);
    if (record.type === 'merge.finished') workers.add(record.step);
    if (record.type === 'landing.finished') workers.delete(record.step);
    if (record.type !== 'gate.finished') continue;

    const { step, topic, passed, checks: ran = [] } = record;
    const mustPass = (index: number) => gateOn(preset, topic)?.checks[index]?.expect !== 'fail';
    for (const [index, check] of ran.entries()) {
      const history = historyOf(check.command);
      if (!passed && index === ran.length - 1) history.refusals++;
      // A worker's refused work never reached the files.
      if (mustPass(index) && (passed || !workers.has(step))) history.after = seen(check);
      checks.set(check.command, history);
    }
    if (passed && gateOn(preset, topic)?.checks.some(({ expect }) => expect === 'pass'))
      verified = topic === preset.loop.completionPromise ? 'final' : trees.get(step);
  }
  return { checks: [...checks.values()], verified };
}
