// Reads from a run's journal the keys of a recorded scenario that decide its verdict.

import { omitUndefined } from '../../base/json.js';
import { type Evidence, type EvidenceStatus, TRIAL_KINDS, type TrialKind } from '../../engine/evidence/types.js';
import type { JournalRecord } from '../../engine/records.js';
import { type DeliveredWork, judgeRun, type RunVerdict } from '../../engine/run-verdict.js';
import type { State } from '../../engine/state.js';
import type { Scenario, ScriptedEvidence } from './scenario.js';
import { callsForNewTrials } from './script-evidence.js';

interface RecordedEvidence extends Pick<Scenario, 'evidence' | 'notices' | 'changed'> {
  /** Absent if the run is not complete, or if only git can tell its verdict. */
  verdict?: RunVerdict;
}

const findStatus = (evidence: Evidence[], kind: Evidence['kind']) =>
  evidence.find((item) => item.kind === kind)?.status;

export function recordEvidence(records: readonly JournalRecord[], state: State): RecordedEvidence {
  const isJudged = state.usesEvidence && state.ended?.outcome === 'complete';
  const work = isJudged ? inferDeliveredWork(state) : undefined;
  const { verdict, evidence: judged = [] } = work ? judgeRun(state, 'complete', work) : {};
  if (verdict === 'no-changes') return { changed: false, verdict };

  const review = findStatus(isJudged ? judgeRun(state, 'complete', {}).evidence : [], 'review');
  const rounds = listTrialRounds(records, state);
  const evidence: ScriptedEvidence = omitUndefined({
    check: findStatus(judged, 'check') === 'failed' ? ('failed' as const) : undefined,
    ...Object.fromEntries(TRIAL_KINDS.map((kind) => [kind, listStatuses(rounds, kind)])),
    review: review === 'failed' || review === 'unknown' ? review : undefined,
  });
  return {
    evidence: Object.keys(evidence).length > 0 ? evidence : undefined,
    notices: isJudged && state.notices.length > 0 ? [...state.notices] : undefined,
    verdict,
  };
}

/** Returns undefined if the journal does not show whether the run changed a file, or changed one after its check. */
function inferDeliveredWork({ git, flow, verification: { verified } }: State): DeliveredWork | undefined {
  if (!git) return {};
  const { latest } = flow.evidence;
  if (!latest) return undefined;
  if (latest.isUnchanged) return { files: [] };
  if (verified?.kind !== 'tree') return {};
  return verified.tree === latest.tree ? { changedSinceVerified: [] } : undefined;
}

/** Lists the results of the trials, once for each time that a scenario would take new statuses. */
function listTrialRounds(records: readonly JournalRecord[], { preset }: State): Evidence[][] {
  const rounds: Evidence[][] = [];
  let needsNewTrials = true;
  for (const record of records) {
    if ('preset' in record && record.preset) preset = record.preset;
    needsNewTrials ||= callsForNewTrials(record, preset);
    if (record.type !== 'evidence.finished' || !record.collected) continue;
    if (!needsNewTrials) rounds.pop();
    rounds.push(record.collected.trials);
    needsNewTrials = false;
  }
  return rounds;
}

/** Returns undefined if the default gives the same verdicts. The last status repeats, so it is listed only once. */
function listStatuses(rounds: Evidence[][], kind: TrialKind): EvidenceStatus[] | undefined {
  const statuses = rounds.map((trials) => findStatus(trials, kind) ?? 'passed');
  if (statuses.every((status) => status === 'passed' || status === 'skipped')) return undefined;
  return statuses.slice(0, statuses.findLastIndex((status) => status !== statuses.at(-1)) + 2);
}
