// The format of .ralph/agent/memories.md. Edits change the text in place, to keep whatever a person wrote between the
// entries.
import { HatsError } from '../../base/errors.js';
import { byteLength } from '../../base/text.js';
import { createUniqueId } from './store.js';

const SECTIONS = { pattern: 'Patterns', decision: 'Decisions', fix: 'Fixes', context: 'Context' };
export type MemoryType = keyof typeof SECTIONS;
export const MEMORY_TYPES = Object.keys(SECTIONS) as MemoryType[];
export const EMPTY_MEMORIES_FILE = `# Memories\n${MEMORY_TYPES.map((type) => `\n## ${SECTIONS[type]}\n`).join('')}`;

export interface RalphMemory {
  id: string;
  memory_type: MemoryType;
  content: string;
  tags: string[];
  created: string;
}

/** Matches a section heading, or a whole entry: its id, its quoted content, and its tags and date. */
const ENTRY =
  /^## (.*)|^### (mem-\d+-[0-9a-f]{4})[ \t]*\n+((?:>.*(?:\n|$))+)(?:\n*<!-- tags:(.*?)\| created: *(\S*) *-->\n?)?\n?/gm;
const BYTES_PER_TOKEN = 4;

export const splitTags = (list = '') =>
  list
    .split(',')
    .map((tag) => tag.trim())
    .filter(Boolean);

export function parseMemories(text: string): RalphMemory[] {
  // An entry has the type of the last known section heading above it. With no such heading, it is a pattern.
  let type: MemoryType = 'pattern';
  return [...text.matchAll(ENTRY)].flatMap(([, section, id, quoted = '', tags, created = '']) => {
    type = MEMORY_TYPES.find((candidate) => SECTIONS[candidate] === section?.trim()) ?? type;
    const content = quoted.replace(/^> ?/gm, '').trim();
    return id && content ? [{ id, memory_type: type, content, tags: splitTags(tags), created }] : [];
  });
}

export function getMemoryById(text: string, id: string): RalphMemory {
  const memory = parseMemories(text).find((memory) => memory.id === id);
  if (!memory) throw new HatsError(`Memory ${id} not found. \`ralph tools memory list --format json\` shows the ids.`);
  return memory;
}

export const formatMemoryEntry = ({ id, content, tags, created }: RalphMemory) =>
  `### ${id}\n${content.replace(/^/gm, '> ')}\n<!-- tags: ${tags.join(', ')} | created: ${created} -->\n`;

/** Adds an entry at the top of its section. Returns the new text of the file, and the entry. */
export function insertMemory(file: string, fields: Omit<RalphMemory, 'id' | 'created'>): [string, RalphMemory] {
  // Tags go in a one-line HTML comment, in which a line break, `|` or `>` could end the list early.
  const tags = fields.tags.map((tag) => tag.replace(/[\s|>]+/g, ' '));
  const memory = { id: createUniqueId('mem', file), ...fields, tags, created: new Date().toISOString().slice(0, 10) };
  const heading = new RegExp(`^## ${SECTIONS[memory.memory_type]}[ \\t]*\\n`, 'm');
  // The replacement adds a final newline if the file has none.
  const text = file.trim() ? file.replace(/[^\n]$/, '$&\n') : EMPTY_MEMORIES_FILE;
  const textWithSection = heading.test(text) ? text : `${text}\n## ${SECTIONS[memory.memory_type]}\n`;
  return [textWithSection.replace(heading, (line) => `${line}\n${formatMemoryEntry(memory)}`), memory];
}

export function removeMemory(text: string, id: string): [string, RalphMemory] {
  return [text.replace(ENTRY, (whole, _, entryId) => (entryId === id ? '' : whole)), getMemoryById(text, id)];
}

/** Formats memories as Markdown, up to the last whole entry that fits in `budget` tokens. 0 means no limit. */
export function formatMemories(memories: RalphMemory[], budget = 0): string {
  if (memories.length === 0) return '';
  let text = '# Memories\n';
  for (const type of MEMORY_TYPES) {
    const section = memories.filter((memory) => memory.memory_type === type);
    for (const [index, memory] of section.entries()) {
      const heading = index === 0 ? `\n## ${SECTIONS[type]}\n` : '';
      const extended = `${text}${heading}\n${formatMemoryEntry(memory)}`;
      if (budget > 0 && byteLength(extended) > budget * BYTES_PER_TOKEN)
        return `${text}\n<!-- truncated at the budget of ${budget} tokens -->\n`;
      text = extended;
    }
  }
  return text;
}

/** Returns the memories that fit in `budget` tokens when they are formatted as Markdown. */
export function limitMemoriesToBudget(memories: RalphMemory[], budget?: number): RalphMemory[] {
  const shown = new Set(parseMemories(formatMemories(memories, budget)).map(({ id }) => id));
  return memories.filter(({ id }) => shown.has(id));
}
