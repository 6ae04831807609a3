import { PatternIndex } from './pattern-index.js';
import { COORDINATOR, isReserved, matchesAny } from './topics.js';
import type { Hat, Preset } from './types.js';

interface Table {
  byKey: Map<string, Hat>;
  exact: Map<string, Hat>;
  patterns: PatternIndex<Hat>;
}

const tables = new WeakMap<Hat[], Table>();

function tableOf({ hats }: Preset): Table {
  const known = tables.get(hats);
  if (known) return known;
  const table: Table = { byKey: new Map(), exact: new Map(), patterns: new PatternIndex() };
  for (const hat of hats) {
    table.byKey.set(hat.key, hat);
    for (const trigger of hat.triggers) {
      table.exact.set(trigger, hat);
      if (trigger !== '*') table.patterns.add(trigger, hat);
    }
  }
  tables.set(hats, table);
  return table;
}

export function hatByKey(preset: Preset, key: string): Hat | undefined {
  return tableOf(preset).byKey.get(key);
}

/** What people call a role. */
export function nameOf(preset: Preset, role: string): string {
  return role === COORDINATOR ? 'Coordinator' : (hatByKey(preset, role)?.name ?? role);
}

/** The one hat that takes `topic`: an exact trigger, else a wildcard, else a lone `*`. */
export function subscriberOf(preset: Preset, topic: string): Hat | undefined {
  if (isReserved(topic)) return undefined;
  const { exact, patterns } = tableOf(preset);
  return exact.get(topic) ?? patterns.overlapping(topic)[0] ?? exact.get('*');
}

/** The hats with a trigger that some topic of the form `pattern` would fit. */
export function subscribersOf(preset: Preset, pattern: string): Hat[] {
  return pattern === '*' ? preset.hats : tableOf(preset).patterns.overlapping(pattern);
}

/** The keys of the hats that may publish `topic`. */
export function publishersOf({ hats }: Preset, topic: string): string[] {
  return hats.filter(({ publishes }) => matchesAny(publishes, topic)).map(({ key }) => key);
}
