import { Lexer } from 'yaml';

/**
 * The parser needs about 1 KB of memory for each token, and a tenth of that for each line. A hat has about 60 tokens.
 */
const MAX_TOKENS = 300_000;
const MAX_LINES = 1_000_000;

/** If `text` is too large to parse as YAML, returns a phrase that names the limit that it exceeds. */
export function findExceededYamlLimit(text: string): string | undefined {
  // No character produces more than two tokens.
  if (text.length * 2 < MAX_TOKENS) return undefined;
  let lineCount = 0;
  for (let index = text.indexOf('\n'); index >= 0; index = text.indexOf('\n', index + 1)) {
    lineCount++;
    if (lineCount > MAX_LINES) return 'past the limit of 1,000,000 lines';
  }
  let tokenCount = 0;
  for (const _ of new Lexer().lex(text)) {
    tokenCount++;
    if (tokenCount > MAX_TOKENS)
      return 'past the limit of 300,000 YAML tokens, which is more than 1,000 hats or tasks need';
  }
  return undefined;
}
