// Keeps what evidence depends on in the run's state: when files may have changed, and which files were approved.

import { changesFiles, discardsWork } from '../../preset/agents.js';
import { findGate } from '../../preset/gates.js';
import { runsProjectCheck } from '../checks/fold-checks.js';
import type { JournalRecord, RecordOf } from '../records.js';
import { getCheckedTree, type State, type Step } from '../state.js';
import { isReviewer } from './schedule.js';
import { type CollectedEvidence, PERSON } from './types.js';

/** This must run before the record is folded into the steps, because that may remove the record's step. */
export function foldEvidence(state: State, record: JournalRecord): void {
  const { preset, flow, steps } = state;
  const { evidence } = flow;
  const step = 'step' in record && record.step !== undefined ? steps.get(record.step) : undefined;
  switch (record.type) {
    case 'step.started':
      if (!record.worktree && changesFiles(preset, record.hat)) evidence.isStale = true;
      return;
    case 'landing.finished':
      evidence.isStale = true;
      return;
    case 'run.resumed':
      // The user may have edited the files while the run was stopped, or a collection may have been cut off.
      evidence.isStale ||= state.lastStep > 0;
      // A resume may also bring another check, or follow a fix to the machine.
      evidence.mustRepeatTrials = true;
      for (const unsettled of steps.values()) unsettled.hasFinalEvidence = undefined;
      return;
    case 'evidence.started':
      evidence.isStale = false;
      return;
    case 'evidence.finished':
      if (!record.collected) evidence.isStale = true;
      else foldCollected(state, record.collected, record.final === true);
      return;
    case 'gate.finished':
      if (step && record.passed && !discardsWork(preset, step.hat)) foldPassedGate(state, step, record);
      return;
    case 'step.settled':
      if (step && isReviewer(state, step.hat)) foldReview(state, step, record);
      return;
    case 'approval.answered':
      if (record.approved && record.topic === preset.loop.completionPromise)
        evidence.approvedTrees.set(PERSON, getCheckedTree(step));
      return;
  }
}

function foldCollected({ flow, steps }: State, collected: CollectedEvidence, isFinal: boolean): void {
  flow.evidence.latest = collected;
  flow.evidence.mustRepeatTrials = false;
  for (const step of steps.values()) {
    if (step.promising && isFinal) step.hasFinalEvidence = true;
  }
}

function foldPassedGate(state: State, step: Step, { topic, checks: reports = [] }: RecordOf<'gate.finished'>): void {
  const { evidence } = state.flow;
  for (const [index, check] of (findGate(state.preset, topic)?.checks ?? []).entries()) {
    const report = reports[index];
    if (check.expect === 'fail') {
      evidence.failingTestTree = getCheckedTree(step);
      // A later step may delete the failing test, which restores files whose trials never included it.
      evidence.mustRepeatTrials = true;
    } else if (report && !report.reused && runsProjectCheck(state, check)) {
      evidence.missingTests = report.missing ?? [];
    }
  }
}

/** A reviewer saw the files as they were when its step began. */
function foldReview({ preset, flow }: State, step: Step, { published, promised }: RecordOf<'step.settled'>): void {
  const { requiredEvents, completionPromise } = preset.loop;
  const topics = promised ? [...published, completionPromise] : published;
  const approves = topics.some((topic) => requiredEvents.includes(topic));
  if (approves) flow.evidence.approvedTrees.set(step.hat, step.result?.trees?.before);
}
