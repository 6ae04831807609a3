// Finds the hat that an event goes to. The lookup tables are built once for each list of hats.
import { PatternIndex } from './pattern-index.js';
import { COORDINATOR, isReserved, matchesAny } from './topics.js';
import type { Hat, Preset } from './types.js';

interface RoutingTable {
  byKey: Map<string, Hat>;
  exact: Map<string, Hat>;
  patterns: PatternIndex<Hat>;
}

const tables = new WeakMap<Hat[], RoutingTable>();

function getRoutingTable({ hats }: Preset): RoutingTable {
  const known = tables.get(hats);
  if (known) return known;
  const table: RoutingTable = { byKey: new Map(), exact: new Map(), patterns: new PatternIndex() };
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

export function findHat(preset: Preset, key: string): Hat | undefined {
  return getRoutingTable(preset).byKey.get(key);
}

/** Returns the display name of a hat or of the coordinator. */
export function getRoleName(preset: Preset, role: string): string {
  return role === COORDINATOR ? 'Coordinator' : (findHat(preset, role)?.name ?? role);
}

/**
 * Returns the hat that takes `topic`. An exact trigger wins over a wildcard such as `build.*`, and that wins over `*`.
 */
export function findSubscriber(preset: Preset, topic: string): Hat | undefined {
  if (isReserved(topic)) return undefined;
  const { exact, patterns } = getRoutingTable(preset);
  return exact.get(topic) ?? patterns.overlapping(topic)[0] ?? exact.get('*');
}

/** Lists the hats that could take a topic that matches `pattern`. */
export function listSubscribers(preset: Preset, pattern: string): Hat[] {
  return pattern === '*' ? preset.hats : getRoutingTable(preset).patterns.overlapping(pattern);
}

/** Lists the keys of the hats that may publish `topic`. */
export function listPublishers({ hats }: Preset, topic: string): string[] {
  return hats.filter(({ publishes }) => matchesAny(publishes, topic)).map(({ key }) => key);
}
