import { listSome, oneLine } from '../../base/text.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { SYSTEM } from '../../engine/state.js';
import type { Played } from './play.js';
import type { Scenario } from './scenario.js';

/** How many steps are shown before the paths part, and after. */
const CONTEXT = 8;

const stepsOf = (records: readonly JournalRecord[]) => records.filter((record) => record.type === 'step.started');

/** The ways in which a run was not what its scenario expects. None where the scenario passes. */
export function unmetExpectations({ expect }: Pick<Scenario, 'expect'>, played: Played): string[] {
  const { ending, problem, records, result } = played;
  const steps = stepsOf(records);
  const parting = expect.path && partingOf(expect.path, steps, ending !== undefined);
  const wrongOutcome = ending && expect.outcome !== undefined && ending.outcome !== expect.outcome;
  const wrongResult = ending && expect.result !== undefined && !result.includes(expect.result.trim());
  const notices = records.flatMap((record) => (record.type === 'notice' ? record.text : [])).join(' ');
  const wrongNotices =
    ending &&
    expect.notices &&
    (expect.notices.length === 0 ? notices !== '' : expect.notices.some((text) => !notices.includes(text)));
  if (problem === undefined && parting === undefined && !wrongOutcome && !wrongResult && !wrongNotices) return [];

  const stalled = ending?.outcome === 'stalled' && expect.outcome !== 'stalled';
  const wanted = wrongOutcome ? `, where ${expect.outcome} was expected` : '';
  return [
    pathTable(expect.path, steps, parting),
    ...causesOf(records, steps[parting ?? (ending ? steps.length : steps.length - 1)]),
    // Past the point where the paths part, running out of replies is only a consequence.
    parting === undefined && problem,
    ending && `The outcome was ${ending.outcome}${wanted}: ${oneLine(ending.reason, 200)}`,
    stalled && 'A scripted step changes no file unless its reply is written as { text: ..., changed: true }.',
    wrongNotices && `The notices are not those expected. They are: ${oneLine(notices, 400) || 'none'}`,
    wrongResult && `The result does not hold "${oneLine(expect.result ?? '', 80)}". It is: "${oneLine(result, 200)}"`,
  ].filter((line) => typeof line === 'string');
}

type Step = RecordOf<'step.started'>;

/** The index of the first step that differs. A run that could not be played on has not left the path by stopping. */
function partingOf(path: string[], steps: Step[], ended: boolean): number | undefined {
  const index = steps.findIndex(({ hat }, at) => hat !== path[at]);
  if (index >= 0) return index;
  return ended && steps.length < path.length ? steps.length : undefined;
}

function pathTable(path: string[] | undefined, steps: Step[], parting: number | undefined): string {
  const length = Math.max(path?.length ?? 0, steps.length);
  const focus = parting ?? steps.length;
  const [from, to] = [Math.max(0, focus - CONTEXT), Math.min(length, focus + CONTEXT)];
  const rows = Array.from({ length: to - from }, (_, offset) => {
    const index = from + offset;
    const step = steps[index];
    const cells = [path?.[index] ?? '-', step?.hat ?? '-', step ? listSome(step.topics, 3) : ''];
    return [String(index + 1), ...cells, index === parting ? '← the paths part here' : ''];
  });
  const all = [['step', 'expected', 'taken', 'on', ''], ...rows].map((row) => (path ? row : row.toSpliced(1, 1)));
  const widthOf = (column: number) => Math.max(...all.map((row) => row[column]?.length ?? 0));
  const lines = all.map((row) => row.map((cell, column) => cell.padEnd(widthOf(column))).join('  '));
  return [...lines, ...(to < length ? [`… to step ${length}`] : [])].map((line) => line.trimEnd()).join('\n');
}

/** What the engine told a step about its events, where they came to it by anything but a plain route. */
function causesOf(records: JournalRecord[], step: Step | undefined): string[] {
  if (!step) return [];
  const before = records.slice(0, records.indexOf(step));
  const takers = new Set(
    stepsOf(before).flatMap((other) => (other.events.some((seq) => step.events.includes(seq)) ? [other.step] : [])),
  );
  const causes = before.flatMap((record) => {
    if (record.type === 'step.settled' && takers.has(record.step))
      return record.again?.feedback ?? record.again?.note ?? [];
    if (record.type === 'step.finished' && takers.has(record.step))
      return record.status === 'ok' ? [] : `Step ${record.step} gave no reply: ${record.error}`;
    if (record.type !== 'event.queued' && record.type !== 'event.rerouted') return [];
    if (!step.events.includes(record.seq)) return [];
    if (record.type === 'event.rerouted' || record.note) return `${record.topic}: ${record.note}`;
    return record.from === SYSTEM && !record.opening ? record.payload : [];
  });
  return causes
    .filter(Boolean)
    .slice(-3)
    .map((cause) => `Why step ${step.step} ran: ${oneLine(cause, 240)}`);
}
