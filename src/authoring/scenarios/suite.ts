// Runs `hats test`, and writes its report. Coverage is measured in edges of a preset's graph, each of which is a topic
// that can pass from one hat to another.

import { HatsError } from '../../base/errors.js';
import { formatCount } from '../../base/text.js';
import { formatDiagnostics } from '../../preset/diagnostics.js';
import type { Preset } from '../../preset/types.js';
import { countEdgesTaken } from '../edges-taken.js';
import { buildFlowGraph, type FlowEdge, type FlowGraph } from '../flow-graph.js';
import { listUnmetExpectations } from './expectations.js';
import { play } from './play.js';
import { readScenarios } from './read.js';
import type { ScenarioFile } from './scenario.js';

export interface SuiteOptions {
  cwd: string;
  /** Whether an edge that no scenario covers, or a reply that none uses, is a failure. */
  strict?: boolean;
}

const indent = (text: string, depth: number) => text.replace(/^(?=.)/gm, ' '.repeat(depth));

/** Plays every scenario of `files`. Files that name one preset cover its edges together. */
export function testScenarios(files: string[], options: SuiteOptions): { report: string; passed: boolean } {
  const suite = new Suite(options);
  const sections = [...files.map((file) => suite.testFile(file)), suite.describeCoverage(), suite.describeTotals()];
  return { report: sections.filter(Boolean).join('\n\n'), passed: suite.passed };
}

class Suite {
  readonly #presets = new Map<string, { graph: FlowGraph; uncovered: Set<FlowEdge> }>();
  readonly #counts = { passed: 0, failed: 0, unreadable: 0 };

  constructor(private readonly options: SuiteOptions) {}

  get passed(): boolean {
    if (this.options.strict && this.#uncoveredCount > 0) return false;
    return this.#counts.failed === 0 && this.#counts.unreadable === 0;
  }

  get #uncoveredCount(): number {
    return [...this.#presets.values()].reduce((sum, { uncovered }) => sum + uncovered.size, 0);
  }

  testFile(file: string): string {
    try {
      const { contents, errors } = readScenarios(file, this.options.cwd);
      if (contents) return [file, ...this.#playAll(contents)].join('\n');
      this.#counts.unreadable++;
      return formatDiagnostics(errors);
    } catch (error) {
      if (!(error instanceof HatsError)) throw error;
      this.#counts.unreadable++;
      return `${file}:1:1: error: ${error.message} [file]`;
    }
  }

  #playAll({ preset, scenarios }: ScenarioFile): string[] {
    const { graph, uncovered } = this.#trackCoverage(preset);
    return scenarios.flatMap((scenario) => {
      const played = play(preset, scenario);
      const faults = listUnmetExpectations(scenario, played);
      const notes = faults.length === 0 && played.unused.length > 0 ? [`Never used: ${played.unused.join(', ')}.`] : [];
      const passed = faults.length === 0 && !(this.options.strict && notes.length > 0);
      this.#counts[passed ? 'passed' : 'failed']++;
      if (passed) for (const edge of countEdgesTaken(graph, played.records).keys()) uncovered.delete(edge);
      const details = [...faults, ...notes].map((text) => indent(text, 8));
      return [`  ${passed ? 'ok  ' : 'FAIL'}  ${scenario.name.trim()}`, ...details];
    });
  }

  #trackCoverage(preset: Preset) {
    const graph = buildFlowGraph(preset);
    const coverage = this.#presets.get(preset.file) ?? { graph, uncovered: new Set(graph.edges) };
    this.#presets.set(preset.file, coverage);
    return coverage;
  }

  describeCoverage(): string {
    const lines = [...this.#presets].flatMap(([file, { graph, uncovered }]) => {
      const covered = `${graph.edges.length - uncovered.size} of ${formatCount(graph.edges.length, 'edge')} covered`;
      const missed = [...uncovered].map(({ from, topic, to }) => `  ${from} ─ ${topic} → ${to}`);
      return [`${file}: ${covered}.${missed.length > 0 ? ' No passing scenario takes:' : ''}`, ...missed];
    });
    return lines.join('\n');
  }

  describeTotals(): string {
    const { passed, failed, unreadable } = this.#counts;
    const parts = [`${formatCount(passed, 'scenario')} passed`];
    if (failed > 0) parts.push(`${failed} failed`);
    if (unreadable > 0) parts.push(`${formatCount(unreadable, 'file')} had errors`);
    if (this.#uncoveredCount > 0) parts.push(`${formatCount(this.#uncoveredCount, 'edge')} not covered`);
    return `${parts.join(', ')}.`;
  }
}
