import type { YAMLError } from 'yaml';
import { toOneLine } from '../../base/text.js';
import { type DiagnosticCollector, maskUrls, type Source } from '../diagnostics.js';

export const MAX_DEPTH = 50;
export const TOO_DEEP = `This is nested past the limit of ${MAX_DEPTH} levels. Flatten it.`;

/** Text that is copied from a web page often has these spaces. YAML treats them as letters. */
export const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
export const ODD_SPACE_FIX = 'This line has a no-break or invisible space. Type plain spaces in its place.';

/** If the failing line matches one of these, the message here is clearer than the parser's. */
const CAUSES: [RegExp, string][] = [
  [/^ *\t/, 'This line is indented with a tab. Indent with spaces.'],
  [ODD_SPACE, ODD_SPACE_FIX],
  [/^```/, 'This is a Markdown fence. Remove it, and the one that closes it.'],
];

const ADVICE: Partial<Record<YAMLError['code'], string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'Put quotes around text that holds ": ", and check the indentation.',
  MULTIPLE_DOCS: 'Remove the second "---".',
  BAD_ALIAS: 'Put quotes around a value that starts with *.',
  BAD_SCALAR_START: 'Put quotes around the value.',
  BAD_DQ_ESCAPE: 'Use single quotes around text that holds a backslash.',
};

/** One mistake confuses the parser for the rest of the file, so only the first errors are worth reading. */
const MAX_ERRORS = 20;

/** Reports the parser's errors, at most one for each line, each with what to do about it. */
export function reportYamlErrors(errors: YAMLError[], source: Source, report: DiagnosticCollector): void {
  const { text } = source;
  const reported = new Set<number>();
  for (const { pos, message, code } of errors.slice(0, MAX_ERRORS)) {
    const at = { source, start: pos[0], end: pos[1] };
    // The parser gives this code when deep nesting overflows its stack.
    if (code === 'RESOURCE_EXHAUSTION') {
      report.error('limit', at, TOO_DEEP);
      break;
    }
    const lineStart = text.slice(0, at.start).lastIndexOf('\n') + 1;
    // After one error, an unexpected token is usually only a consequence of it.
    if (reported.has(lineStart) || (reported.size > 0 && code === 'UNEXPECTED_TOKEN')) continue;
    reported.add(lineStart);
    const [line = ''] = text.slice(lineStart).split('\n', 1);
    const cause = CAUSES.find(([sign]) => sign.test(line))?.[1];
    const advice = ADVICE[code] ?? 'Check the quotes, brackets and indentation here.';
    report.error('yaml', at, cause ?? `${toOneLine(maskUrls(message).split(/[;\n]/)[0] ?? '', 100)}. ${advice}`);
    if (cause) break;
  }
}
