import { KB, LIMITS } from '../base/limits.js';
import { byteLength, firstBytes, paragraphs } from '../base/text.js';
import { changesFiles, isReadOnly, rolesOf } from '../preset/agents.js';
import { fill } from '../preset/placeholders.js';
import { hatByKey } from '../preset/routing.js';
import type { Preset } from '../preset/types.js';
import { openTasks } from './checklist.js';
import { coordinatorRole, coordinatorRules, hatRules } from './roles.js';

export interface PromptEvent {
  topic: string;
  payload: string;
  from: string;
  id?: string;
  part?: number;
  /** Set on the event whose payload is the task. */
  opening?: boolean;
  note?: string;
  evidence?: string;
  feedback?: string;
}

/** All that goes into one step's prompt. */
export interface PromptParts {
  preset: Preset;
  role: string;
  task: string;
  /** Follows the task, with no placeholder filled. */
  quoted?: string;
  /** The values of placeholders, by name. */
  values: ReadonlyMap<string, string>;
  hasSpecs: boolean;
  scratchpad?: { path: string; text: string };
  /** Whole sections, on what lasts between runs. */
  lasting?: string;
  events: PromptEvent[];
  /** What hats published in the work that the events need. */
  needed?: { id: string; from: string; payload: string }[];
  /** One line for each of the latest events. */
  recent: string[];
  /** What the user has said since the last prompt. */
  messages: string[];
  notices: string[];
  /** Stores a text that is too long for the prompt, and returns its path. */
  keep(name: string, text: string): string;
}

const NEEDED_BYTES = 8 * KB;

const section = (title: string, ...parts: (string | false | undefined)[]) => {
  const body = paragraphs(...parts);
  return body && `## ${title}\n${body}`;
};
const bullets = (lines: string[]) => lines.map((line) => `- ${line}`).join('\n');

export function excerpt(text: string, pathOfAll: () => string): string {
  if (byteLength(text) <= LIMITS.excerptBytes) return text;
  return `${firstBytes(text, LIMITS.excerptBytes)}\n[Cut at 64 KB. All of it is in ${pathOfAll()}]`;
}

/** What never changes comes first, so that providers' prompt caches hit. How to end comes last, or a long diff buries it. */
export function buildPrompt(parts: PromptParts): string {
  const { preset, role, task, quoted = '', values, hasSpecs, events, recent, messages, notices } = parts;
  const hat = hatByKey(preset, role);
  const filled = (text: string) => fill(text, (name) => values.get(name)).trim();
  const prompt = paragraphs(
    hat ? filled(hat.instructions) : coordinatorRole(preset),
    section('Rules', bullets(preset.core.guardrails.map(filled))),
    section(
      'Task',
      filled(task),
      excerpt(quoted, () => parts.keep('task.md', quoted)),
      hasSpecs && `The specifications are in ${preset.core.specsDir}`,
    ),
    parts.lasting,
    scratchpadSection(parts),
    !hat && preset.hats.length > 0 && section('Recent events', bullets(recent)),
    neededSection(parts),
    ...events.map((event, index) => eventSection(event, (text) => parts.keep(`event-${index + 1}.md`, text))),
    section('Note', ...notices),
    section('Message from the user', ...messages),
    section('How to end your reply', hat ? hatRules(preset, hat, filled) : coordinatorRules(preset, filled)),
  );
  return `${prompt}\n`;
}

function scratchpadSection({ preset, role, scratchpad, keep }: PromptParts): string | undefined {
  if (!scratchpad) return undefined;
  const { path } = scratchpad;
  const text = excerpt(scratchpad.text.trim(), () => keep('scratchpad.md', scratchpad.text));
  const upkeep =
    'Notes that all steps share; keep them short. Mark tasks "- [ ]" open, "- [x]" done or "- [~]" dropped.';
  const use = isReadOnly(preset, role) ? 'Notes from earlier steps.' : upkeep;
  const mayPromise = hatByKey(preset, role)?.publishes.includes(preset.loop.completionPromise) ?? true;
  const blocks =
    mayPromise && openTasks(text).length > 0 && rolesOf(preset).some((other) => changesFiles(preset, other));
  const fix = isReadOnly(preset, role)
    ? 'send the work back, to have each done and ticked, or dropped'
    : 'tick or drop each';
  const warning = blocks && `Its open tasks block completion: ${fix}.`;
  return section(`Scratchpad: ${path}`, use, text || '(empty)', warning);
}

/** Each gets an equal share, so that none crowds out another. */
function neededSection({ needed = [], keep }: PromptParts): string | false {
  const listed = (bytes: number) =>
    paragraphs(...needed.map(({ id, from, payload }) => `### id ${id}, from ${from}\n${firstBytes(payload, bytes)}`));
  const [all, shown] = [listed(Number.POSITIVE_INFINITY), listed(Math.floor(NEEDED_BYTES / needed.length))];
  const cut = shown !== all && `[Cut. All of it is in ${keep('needed.md', all)}]`;
  return section('Reports of the work that yours needs', shown, cut);
}

function eventSection(event: PromptEvent, keep: (text: string) => string): string {
  const { topic, from, id, part, opening, payload, note, evidence, feedback } = event;
  const origin = [!from.startsWith('@') && `from ${from}`, id !== undefined && `id ${id}`, part && `part ${part}`]
    .filter(Boolean)
    .join(', ');
  const body = opening ? 'Begin the task above.' : excerpt(payload, () => keep(payload)) || '(no payload)';
  return paragraphs(
    section(`Your event: ${topic}${origin && ` (${origin})`}`, body, note),
    section('What hats saw', evidence),
    section('Why this step runs again', feedback),
  );
}
