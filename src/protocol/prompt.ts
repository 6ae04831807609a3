// Builds the prompt of one step from its parts. It reads no file: the caller gathers what it needs.
import { KB, LIMITS } from '../base/limits.js';
import { byteLength, joinParagraphs, takeFirstBytes } from '../base/text.js';
import { changesFiles, isReadOnly, listRoles } from '../preset/agents.js';
import { fillPlaceholders } from '../preset/placeholders.js';
import { findHat } from '../preset/routing.js';
import type { Preset } from '../preset/types.js';
import { listOpenTasks } from './checklist.js';
import { describeCoordinatorRole, describeCoordinatorRules, describeHatRules } from './roles.js';

interface PromptEvent {
  topic: string;
  payload: string;
  from: string;
  id?: string;
  part?: number;
  /** Set on the event whose payload is the task. */
  opening?: boolean;
  /** Why the event was routed to this role. */
  note?: string;
  /** What hats itself saw of the work that the event describes. */
  evidence?: string;
  /** Why the previous step that took this event did not count. */
  feedback?: string;
}

/** Everything that goes into one step's prompt. */
export interface PromptParts {
  preset: Preset;
  /** A hat's key, or the coordinator. */
  role: string;
  task: string;
  /** Text from elsewhere, such as an issue. It follows the task, and its placeholders are not filled. */
  quoted?: string;
  /** The values of placeholders, by name. */
  values: ReadonlyMap<string, string>;
  hasSpecs: boolean;
  scratchpad?: { path: string; text: string };
  /** Finished sections about what lasts between runs, such as memory notes. */
  memorySections?: string;
  events: PromptEvent[];
  /** The reports of the work that these events waited for, through `needs`. */
  neededReports?: { id: string; from: string; payload: string }[];
  /** One line for each of the latest events. */
  recent: string[];
  /** What the user has said since the last prompt. */
  messages: string[];
  /** Remarks that apply to this step. They appear under the heading "Note". */
  remarks: string[];
  /** Stores a text that is too long for the prompt, and returns its path. */
  saveLongText(name: string, text: string): string;
}

/** The space that all of `neededReports` share in a prompt. */
const NEEDED_REPORTS_BYTES = 8 * KB;

const formatSection = (title: string, ...parts: (string | false | undefined)[]) => {
  const body = joinParagraphs(...parts);
  return body && `## ${title}\n${body}`;
};
const formatBullets = (lines: string[]) => lines.map((line) => `- ${line}`).join('\n');

/** Cuts a text to the size that a prompt allows. If it is cut, `saveWhole` saves all of it and returns the path. */
function cutForPrompt(text: string, saveWhole: () => string): string {
  if (byteLength(text) <= LIMITS.excerptBytes) return text;
  return `${takeFirstBytes(text, LIMITS.excerptBytes)}\n[Cut at 64 KB. All of it is in ${saveWhole()}]`;
}

/**
 * The parts that never change come first, so that providers can cache them. The instructions for ending the reply come
 * last, where a long diff cannot bury them.
 */
export function buildPrompt(parts: PromptParts): string {
  const { preset, role, task, quoted = '', values, hasSpecs, events, recent, messages, remarks } = parts;
  const hat = findHat(preset, role);
  const filled = (text: string) => fillPlaceholders(text, (name) => values.get(name)).trim();
  const prompt = joinParagraphs(
    hat ? filled(hat.instructions) : describeCoordinatorRole(preset),
    formatSection('Rules', formatBullets(preset.core.guardrails.map(filled))),
    formatSection(
      'Task',
      filled(task),
      cutForPrompt(quoted, () => parts.saveLongText('task.md', quoted)),
      hasSpecs && `The specifications are in ${preset.core.specsDir}`,
    ),
    parts.memorySections,
    formatScratchpad(parts),
    !hat && preset.hats.length > 0 && formatSection('Recent events', formatBullets(recent)),
    formatNeededReports(parts),
    ...events.map((event, index) => formatEvent(event, (text) => parts.saveLongText(`event-${index + 1}.md`, text))),
    formatSection('Note', ...remarks),
    formatSection('Message from the user', ...messages),
    formatSection(
      'How to end your reply',
      hat ? describeHatRules(preset, hat, filled) : describeCoordinatorRules(preset, filled),
    ),
  );
  return `${prompt}\n`;
}

function formatScratchpad({ preset, role, scratchpad, saveLongText }: PromptParts): string | undefined {
  if (!scratchpad) return undefined;
  const { path } = scratchpad;
  const text = cutForPrompt(scratchpad.text.trim(), () => saveLongText('scratchpad.md', scratchpad.text));
  const readOnly = isReadOnly(preset, role);
  const introduction = readOnly
    ? 'Notes from earlier steps.'
    : 'Notes that all steps share; keep them short. Mark tasks "- [ ]" open, "- [x]" done or "- [~]" dropped.';
  // The coordinator is not a hat, and may always complete the run.
  const mayComplete = findHat(preset, role)?.publishes.includes(preset.loop.completionPromise) ?? true;
  const canBeTicked = listRoles(preset).some((other) => changesFiles(preset, other));
  const blocksCompletion = mayComplete && canBeTicked && listOpenTasks(text).length > 0;
  const fix = readOnly ? 'send the work back, to have each done and ticked, or dropped' : 'tick or drop each';
  const warning = blocksCompletion && `Its open tasks block completion: ${fix}.`;
  return formatSection(`Scratchpad: ${path}`, introduction, text || '(empty)', warning);
}

/** Each report gets an equal share of the space, so that a long one cannot crowd out the others. */
function formatNeededReports({ neededReports = [], saveLongText }: PromptParts): string | false {
  const listed = (bytes: number) =>
    joinParagraphs(
      ...neededReports.map(({ id, from, payload }) => `### id ${id}, from ${from}\n${takeFirstBytes(payload, bytes)}`),
    );
  const all = listed(Number.POSITIVE_INFINITY);
  const shown = listed(Math.floor(NEEDED_REPORTS_BYTES / neededReports.length));
  const cut = shown !== all && `[Cut. All of it is in ${saveLongText('needed.md', all)}]`;
  return formatSection('Reports of the work that yours needs', shown, cut);
}

function formatEvent(event: PromptEvent, saveWhole: (text: string) => string): string {
  const { topic, from, id, part, opening, payload, note, evidence, feedback } = event;
  // Senders that are not hats, such as `@coordinator` and `@hats`, start with `@`.
  const isFromHat = !from.startsWith('@');
  const origin = [isFromHat && `from ${from}`, id !== undefined && `id ${id}`, part && `part ${part}`]
    .filter(Boolean)
    .join(', ');
  const body = opening ? 'Begin the task above.' : cutForPrompt(payload, () => saveWhole(payload)) || '(no payload)';
  return joinParagraphs(
    formatSection(`Your event: ${topic}${origin && ` (${origin})`}`, body, note),
    formatSection('What hats saw', evidence),
    formatSection('Why this step runs again', feedback),
  );
}
