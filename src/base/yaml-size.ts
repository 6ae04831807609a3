import { Lexer } from 'yaml';

/** The parser spends about a kilobyte on each token, and a tenth of that on each line of a text. A hat has 60 tokens. */
const MOST_TOKENS = 300_000;
const MOST_LINES = 1_000_000;

/** The limit that `text` is past, if it is too large to parse. */
export function yamlExcess(text: string): string | undefined {
  // No character makes more than two tokens.
  if (text.length * 2 < MOST_TOKENS) return undefined;
  let [lines, tokens] = [0, 0];
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1))
    if (++lines > MOST_LINES) return 'past the limit of 1,000,000 lines';
  for (const _ of new Lexer().lex(text))
    if (++tokens > MOST_TOKENS)
      return 'past the limit of 300,000 YAML tokens, which is more than 1,000 hats or tasks need';
  return undefined;
}
