import type { DiagnosticCollector, Span } from '../diagnostics.js';
import type { PresetFile } from '../parse/file-shape.js';
import type { KeyPath } from '../parse/tree.js';
import type { Preset } from '../types.js';

interface RuleContext {
  preset: Preset;
  /** The file's own data, without defaults, for a rule that is about what the author wrote. */
  data: PresetFile;
  /** The values given for args, if they are known. */
  args?: Record<string, string>;
  report: DiagnosticCollector;
  /** These return the position in the file of the value at `path`, and of its key. */
  at(...path: KeyPath): Span;
  keyAt(...path: KeyPath): Span;
}

/** A rule looks for one kind of mistake in a preset, and reports each with its position and its fix. */
export type Rule = (context: RuleContext) => void;
