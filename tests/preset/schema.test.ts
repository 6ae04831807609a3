import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { listAgents } from '../../src/preset/agents.js';
import { BACKEND_CHOICES } from '../../src/preset/parse/resolve.js';
import { findSchema, getChildSchema, listSchemaKeys, PRESET_SCHEMA } from '../../src/preset/parse/schema.js';
import { loaded } from '../support/presets.js';
import { COORDINATOR, hat } from '../support/words.js';

/** Every key under `schema`, as [path, its schema]. */
function keysUnder(schema, path = []) {
  const own = listSchemaKeys(schema).map((key) => [[...path, key], getChildSchema(schema, key)]);
  const inner = [0, 'NAME'].flatMap((key) => getChildSchema(schema, key) ?? []);
  return [
    ...own,
    ...own.flatMap(([at, child]) => keysUnder(child, at)),
    ...inner.flatMap((child) => keysUnder(child, path)),
  ];
}

describe('the schema', () => {
  it('describes every key', () => {
    const keys = keysUnder(PRESET_SCHEMA);
    expect(keys.map(([path]) => path.join('.'))).toEqual(
      expect.arrayContaining(['hats.aggregate.mode', 'commands.run']),
    );
    expect(keys.filter(([, { description }]) => !description?.endsWith('.'))).toEqual([]);
  });

  it('states the defaults that the loader uses', () => {
    const defaults = (...path) =>
      Object.fromEntries(listSchemaKeys(findSchema(path)).map((key) => [key, findSchema([...path, key]).default]));
    const presetWith = (extra) => {
      const preset = loaded({
        event_loop: extra('event_loop'),
        cli: extra('cli'),
        core: extra('core'),
        notify: extra('notify'),
        hats: { a: { ...extra('hats', 'a'), scratchpad: undefined, ...hat(['go'], ['done']) } },
        gates: { done: { ...extra('gates', 'done'), run: 'x' } },
        commands: [{ ...extra('commands', 0), name: 'a', run: 'x' }],
      });
      const { loop, core, notify, gates, commands, hats } = preset;
      return [
        loop,
        core,
        notify,
        gates,
        commands,
        hats[0].concurrency,
        listAgents(preset, COORDINATOR),
        listAgents(preset, 'a'),
      ];
    };
    expect(presetWith(defaults)).toEqual(presetWith(() => ({})));
  });

  it('offers editors every backend', () => {
    for (const name of ['backend_name', 'backend', 'backends'])
      expect(PRESET_SCHEMA.definitions[name].examples).toEqual(BACKEND_CHOICES);
  });
});

describe('docs/presets.md', () => {
  const page = readFileSync(new URL('../../docs/presets.md', import.meta.url), 'utf8');
  const rowsUnder = (heading) => {
    const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`)) ?? '';
    return Array.from(section.matchAll(/^\| `([\w.]+)` \| (.*?) ?\| (.*) \|$/gm), (row) => row.slice(1));
  };
  /** A map within a section is listed with it, unless it has a table of its own. */
  const rowsOf = (schema, prefix = '') =>
    listSchemaKeys(schema).flatMap((key) => {
      const child = getChildSchema(schema, key);
      const fallback = child.default === undefined ? '' : `\`${child.default}\``;
      const row = [prefix + key, schema.required?.includes(key) ? 'required' : fallback, child.description];
      return ['worktree', 'aggregate', 'price'].includes(key) ? [row, ...rowsOf(child, `${key}.`)] : [row];
    });
  const TABLES = {
    'Top level': [],
    '`event_loop`': ['event_loop'],
    '`cli`': ['cli'],
    '`core`': ['core'],
    '`scratchpad`': ['core', 'scratchpad'],
    '`hats`': ['hats', 'a'],
    '`gates`': ['gates', 'a'],
    '`commands` and `args`': ['commands', 0],
    '`notify`': ['notify'],
    '`sandbox`': ['sandbox'],
    '`backpressure`': ['backpressure', 'gates', 0],
  };

  it.each(Object.entries(TABLES))(
    'lists the keys, defaults and meanings of %s as the schema has them',
    (heading, path) => {
      const unmarked = ([key, fallback, meaning]) => [key, fallback, meaning.replaceAll('`', '')];
      expect(rowsUnder(heading).map(unmarked)).toEqual(rowsOf(findSchema(path)));
    },
  );

  it('leaves no key of the schema out', () => {
    const listed = new Set(
      Object.keys(TABLES)
        .flatMap(rowsUnder)
        .map(([key]) => key.split('.').at(-1)),
    );
    expect(keysUnder(PRESET_SCHEMA).filter(([path]) => !listed.has(path.at(-1)))).toEqual([]);
  });
});
