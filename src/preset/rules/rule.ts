import type { Report, Span } from '../diagnostics.js';
import type { PresetFile } from '../parse/file-shape.js';
import type { Path } from '../parse/tree.js';
import type { Preset } from '../types.js';

export interface RuleContext {
  preset: Preset;
  /** The file before defaults, for a rule about what was written. */
  data: PresetFile;
  /** The values given for args, where they are known. */
  args?: Record<string, string>;
  report: Report;
  /** Where a value, or its key, was written. */
  at(...path: Path): Span;
  keyAt(...path: Path): Span;
}

export type Rule = (context: RuleContext) => void;
