// Compares a played scenario with its `expect` key. A run's path is the hat of each step, in the order that they
// started.

import { formatShortList, toOneLine } from '../../base/text.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { SYSTEM } from '../../engine/state.js';
import type { PlayedScenario } from './play.js';
import type { Scenario } from './scenario.js';

/** How many steps are shown on each side of the first one that differs. */
const CONTEXT_STEPS = 8;
const MAX_CAUSES_SHOWN = 3;

type StepStart = RecordOf<'step.started'>;

const listSteps = (records: readonly JournalRecord[]) => records.filter((record) => record.type === 'step.started');

/** Explains how a run differs from what its scenario expects. The list is empty if the scenario passes. */
export function listUnmetExpectations({ expect }: Pick<Scenario, 'expect'>, played: PlayedScenario): string[] {
  const { ending, problem, records } = played;
  const steps = listSteps(records);
  const divergence = expect.path && findDivergence(expect.path, steps, ending !== undefined);
  const hasWrongOutcome = ending !== undefined && expect.outcome !== undefined && ending.outcome !== expect.outcome;
  const wrongOutput = ending ? describeWrongOutput(expect, played) : [];
  if (problem === undefined && divergence === undefined && !hasWrongOutcome && wrongOutput.length === 0) return [];

  const lines = [formatPathTable(expect.path, steps, divergence)];
  // If the scenario could not be played to its end, its last step is the one at which it stopped.
  const stoppedAt = ending ? undefined : steps.at(-1);
  const stepToExplain = divergence === undefined ? stoppedAt : steps[divergence];
  if (stepToExplain) lines.push(...explainStep(records, stepToExplain));
  // After the paths diverge, running out of replies is only a consequence.
  if (divergence === undefined && problem !== undefined) lines.push(problem);
  if (ending) {
    const expected = hasWrongOutcome ? `, where ${expect.outcome} was expected` : '';
    lines.push(`The outcome was ${ending.outcome}${expected}: ${toOneLine(ending.reason, 200)}`);
  }
  if (ending?.outcome === 'stalled' && expect.outcome !== 'stalled') {
    lines.push('A scripted step changes no file unless its reply is written as { text: ..., changed: true }.');
  }
  return [...lines, ...wrongOutput];
}

function describeWrongOutput(expect: Scenario['expect'], played: PlayedScenario): string[] {
  const { result } = played;
  const lines = [...describeWrongVerdict(expect, played), ...describeUnshownEvidence(expect, played)];
  const notices = played.notices.join(' ');
  if (expect.notices && !hasExpectedNotices(notices, expect.notices)) {
    lines.push(`The notices are not those expected. They are: ${toOneLine(notices, 400) || 'none'}`);
  }
  if (expect.result !== undefined && !result.includes(expect.result.trim())) {
    lines.push(`The result does not contain "${toOneLine(expect.result, 80)}". It is: "${toOneLine(result, 200)}"`);
  }
  return lines;
}

function describeWrongVerdict({ verdict }: Scenario['expect'], { judgement, notices }: PlayedScenario): string[] {
  if (verdict === undefined || verdict === judgement.verdict) return [];
  return [
    `The verdict was ${judgement.verdict}, where ${verdict} was expected.`,
    ...judgement.evidence.map(({ kind, status, text }) => `  ${kind}: ${status}. ${text}`),
    ...notices.map((text) => `  notice: ${toOneLine(text, 200)}`),
  ];
}

function describeUnshownEvidence(expect: Scenario['expect'], { shown }: PlayedScenario): string[] {
  const formatStatuses = (statuses: string[]) => statuses.join(', ') || 'no evidence';
  return Object.entries(expect.shown ?? {}).flatMap(([role, prompts]) =>
    prompts.flatMap((statuses, index) => {
      const expected = Object.entries(statuses).map(([kind, status]) => `${kind}: ${status}`);
      const actual = shown.get(role)?.[index]?.map(({ kind, status }) => `${kind}: ${status}`);
      // An empty map expects that no evidence is shown.
      const isMet = expected.length === 0 ? actual?.length === 0 : expected.every((line) => actual?.includes(line));
      if (isMet) return [];
      const found = actual ? `It shows ${formatStatuses(actual)}.` : 'The hat did not run that often.';
      return `Prompt ${index + 1} of ${role} was expected to show ${formatStatuses(expected)}. ${found}`;
    }),
  );
}

/** An empty list expects that there are no notices. */
function hasExpectedNotices(notices: string, expected: string[]): boolean {
  return expected.length === 0 ? notices === '' : expected.every((text) => notices.includes(text));
}

/** Returns the index of the first step that differs. A path that is too short differs only if the run has ended. */
function findDivergence(path: string[], steps: StepStart[], hasEnded: boolean): number | undefined {
  const firstDifferent = steps.findIndex(({ hat }, index) => hat !== path[index]);
  if (firstDifferent >= 0) return firstDifferent;
  return hasEnded && steps.length < path.length ? steps.length : undefined;
}

function formatPathTable(path: string[] | undefined, steps: StepStart[], divergence: number | undefined): string {
  const length = Math.max(path?.length ?? 0, steps.length);
  const focus = divergence ?? steps.length;
  const end = Math.min(length, focus + CONTEXT_STEPS);
  const rows = [['step', 'expected', 'taken', 'on', '']];
  for (let index = Math.max(0, focus - CONTEXT_STEPS); index < end; index++) {
    const step = steps[index];
    const topics = step ? formatShortList(step.topics, 3) : '';
    const marker = index === divergence ? '← the paths diverge here' : '';
    rows.push([String(index + 1), path?.[index] ?? '-', step?.hat ?? '-', topics, marker]);
  }

  // Without an expected path, the "expected" column is left out.
  const table = path ? rows : rows.map((row) => row.toSpliced(1, 1));
  const measureColumn = (column: number) => Math.max(...table.map((row) => row[column]?.length ?? 0));
  const lines = table.map((row) => row.map((cell, column) => cell.padEnd(measureColumn(column))).join('  '));
  if (end < length) lines.push(`… to step ${length}`);
  return lines.map((line) => line.trimEnd()).join('\n');
}

/** Explains why a step ran, if its events reached it by a retry, a rerouting or a message from hats itself. */
function explainStep(records: JournalRecord[], step: StepStart): string[] {
  const earlierRecords = records.slice(0, records.indexOf(step));
  const earlierAttempts = new Set(
    listSteps(earlierRecords)
      .filter(({ events }) => events.some((seq) => step.events.includes(seq)))
      .map((attempt) => attempt.step),
  );
  const causes = earlierRecords.flatMap((record) => {
    if (record.type === 'step.settled' && earlierAttempts.has(record.step))
      return record.again?.feedback ?? record.again?.note ?? [];
    if (record.type === 'step.finished' && earlierAttempts.has(record.step))
      return record.status === 'ok' ? [] : `Step ${record.step} gave no reply: ${record.error}`;
    if (record.type !== 'event.queued' && record.type !== 'event.rerouted') return [];
    if (!step.events.includes(record.seq)) return [];
    if (record.type === 'event.rerouted' || record.note) return `${record.topic}: ${record.note}`;
    // The payload of the opening event is the task, which explains nothing.
    return record.from === SYSTEM && !record.opening ? record.payload : [];
  });
  return causes
    .filter(Boolean)
    .slice(-MAX_CAUSES_SHOWN)
    .map((cause) => `Why step ${step.step} ran: ${toOneLine(cause, 240)}`);
}
