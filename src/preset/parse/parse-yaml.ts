import { type Alias, isAlias, isMap, isSeq, type ParsedNode, parseDocument, type YAMLMap } from 'yaml';
import { LIMITS, MB } from '../../base/limits.js';
import type { DiagnosticCollector, Source, Span } from '../diagnostics.js';
import { listItems, type MapEntry, type MapNode, type YamlNode } from './tree.js';
import { MAX_DEPTH, ODD_SPACE, ODD_SPACE_FIX, reportYamlErrors, TOO_DEEP } from './yaml-errors.js';
import { findExceededYamlLimit } from './yaml-size.js';

const STANDARD_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

const OPTIONS = {
  // The library's own check for repeated keys takes quadratic time, and stops at a message with no fix.
  uniqueKeys: false,
  prettyErrors: false,
  // Only maps, lists and scalars, whatever a tag or a %YAML line asks for.
  schema: 'core',
  resolveKnownTags: false,
};

/** Parses YAML into nodes that record their position. Returns undefined if the file is too broken to check further. */
export function parseYaml(source: Source, report: DiagnosticCollector): YamlNode | undefined {
  const start = { source, start: 0, end: 0 };
  const excess = findExceededYamlLimit(source.text);
  if (excess) {
    report.error('limit', start, `This file is ${excess}. Split it.`);
    return undefined;
  }
  const document = parseDocument(source.text, OPTIONS);
  reportYamlErrors(document.errors, source, report);
  if (document.errors.length > 0) return undefined;
  const reader = new TreeReader(source, report);
  const tree = reader.read(document.contents, start, 0);
  return reader.failed ? undefined : tree;
}

interface Anchor {
  node: YamlNode;
  /** The number of aliases, and the amount of text, that one use of the anchor expands to. */
  aliases: number;
  size: number;
}

/**
 * Converts the YAML library's nodes to ours. It expands aliases, within limits that stop a file from exploding in size.
 */
class TreeReader {
  failed = false;
  readonly #anchors = new Map<string, Anchor>();
  #aliases = 0;
  /** The number of characters that aliases have expanded to so far. */
  #expanded = 0;

  constructor(
    private readonly source: Source,
    private readonly report: DiagnosticCollector,
  ) {}

  read(yaml: ParsedNode | null, fallback: Span, depth: number): YamlNode {
    const at = yaml ? { source: this.source, start: yaml.range[0], end: yaml.range[1] } : fallback;
    if (!yaml || this.failed) return createNullNode(at);
    if (depth > MAX_DEPTH) return this.#fail('limit', at, TOO_DEEP);
    if (isAlias(yaml)) return this.#expand(yaml, at, depth);
    // YAML takes the ! off `run: ! grep x`, and the check would mean its opposite.
    if (yaml.tag && !STANDARD_TAG.test(yaml.tag))
      this.report.error('yaml', at, 'YAML reads the ! before this as a tag. Put quotes around the whole value.');
    const aliasesBefore = this.#aliases;
    const expandedBefore = this.#expanded;
    const node = this.#readValue(yaml, at, depth + 1);
    const size = this.#expanded - expandedBefore + at.end - at.start;
    if (yaml.anchor) this.#anchors.set(yaml.anchor, { node, aliases: this.#aliases - aliasesBefore, size });
    return node;
  }

  #readValue(yaml: Exclude<ParsedNode, Alias.Parsed>, at: Span, depth: number): YamlNode {
    if (isMap(yaml)) return this.#readMap(yaml, at, depth);
    if (isSeq(yaml)) return { kind: 'list', at, items: yaml.items.map((item) => this.read(item, at, depth)) };
    const { value, source: text } = yaml;
    const isTyped = typeof value === 'number' || typeof value === 'boolean' || value === null;
    return { kind: 'scalar', at, value: isTyped ? value : text, text };
  }

  #readMap(yaml: YAMLMap.Parsed, at: Span, depth: number): MapNode {
    const explicit = new Map<string, MapEntry>();
    const merged = new Map<string, MapEntry>();
    for (const pair of yaml.items) {
      const key = this.read(pair.key, at, depth);
      const value = this.read(pair.value, key.at, depth);
      if (this.failed) break;
      // YAML reads an unquoted `{{ name }}` as a map whose key is another map.
      if (key.kind !== 'scalar')
        this.#fail('yaml', at, 'A key must be plain text. Put quotes around a value that starts with {{.');
      else if (ODD_SPACE.test(key.text)) this.#fail('yaml', key.at, ODD_SPACE_FIX);
      else if (key.text === '<<') this.#mergeInto(merged, value);
      else if (explicit.has(key.text))
        this.report.error('duplicate-key', key.at, `"${key.text}" is here twice. Rename or remove one.`);
      else explicit.set(key.text, { keyAt: key.at, value });
    }
    return { kind: 'map', at, entries: new Map([...merged, ...explicit]) };
  }

  #mergeInto(entries: Map<string, MapEntry>, sources: YamlNode): void {
    for (const source of listItems(sources)) {
      if (source.kind !== 'map') this.#fail('yaml', source.at, '"<<" merges a map. Give it the alias of one.');
      else for (const [key, entry] of source.entries) if (!entries.has(key)) entries.set(key, entry);
    }
  }

  #expand({ source: name }: Alias, at: Span, depth: number): YamlNode {
    const anchor = this.#anchors.get(name);
    if (!anchor)
      return this.#fail(
        'yaml',
        at,
        `No anchor "&${name}" comes before this. Define it, or put quotes around a value that starts with *.`,
      );
    this.#aliases += anchor.aliases + 1;
    this.#expanded += anchor.size;
    if (anchor.aliases > LIMITS.nestedAliases) {
      return this.#fail(
        'limit',
        at,
        `This alias expands to more than the limit of ${LIMITS.nestedAliases} aliases. Use fewer.`,
      );
    }
    if (this.#expanded > LIMITS.presetBytes) {
      return this.#fail(
        'limit',
        at,
        `Aliases expand this file past the limit of ${LIMITS.presetBytes / MB} MB. Use fewer.`,
      );
    }
    return depth + measureDepth(anchor.node) > MAX_DEPTH ? this.#fail('limit', at, TOO_DEEP) : anchor.node;
  }

  #fail(rule: string, at: Span, message: string): YamlNode {
    if (!this.failed) this.report.error(rule, at, message);
    this.failed = true;
    return createNullNode(at);
  }
}

function measureDepth(node: YamlNode): number {
  if (node.kind === 'scalar') return 0;
  const children = node.kind === 'list' ? node.items : Array.from(node.entries.values(), ({ value }) => value);
  return 1 + children.reduce((tallest, child) => Math.max(tallest, measureDepth(child)), 0);
}

const createNullNode = (at: Span): YamlNode => ({ kind: 'scalar', at, value: null, text: '' });
