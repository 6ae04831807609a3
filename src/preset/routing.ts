import { COORDINATOR, isReserved, matches } from './topics.js';
import type { Hat, Preset } from './types.js';

interface Table {
  byKey: Map<string, Hat>;
  exact: Map<string, Hat>;
  wildcards: { pattern: string; hat: Hat }[];
}

const tables = new WeakMap<Hat[], Table>();

function tableOf({ hats }: Preset): Table {
  const known = tables.get(hats);
  if (known) return known;
  const triggers = hats.flatMap((hat) => hat.triggers.map((pattern) => ({ pattern, hat })));
  const table = {
    byKey: new Map(hats.map((hat) => [hat.key, hat])),
    exact: new Map(triggers.filter(({ pattern }) => pattern !== '*').map(({ pattern, hat }) => [pattern, hat])),
    wildcards: [
      ...triggers.filter(({ pattern }) => pattern.includes('*') && pattern !== '*'),
      ...triggers.filter(({ pattern }) => pattern === '*'),
    ],
  };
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
export function takerOf(preset: Preset, topic: string): Hat | undefined {
  if (isReserved(topic)) return undefined;
  const { exact, wildcards } = tableOf(preset);
  return exact.get(topic) ?? wildcards.find(({ pattern }) => matches(pattern, topic))?.hat;
}
