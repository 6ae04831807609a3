import { fill } from '../preset/placeholders.js';

/** A shell script, and the variables that carry its args. */
export interface Script {
  text: string;
  env: Record<string, string>;
}

/** The quote, if any, that a shell is inside at the end of `text`. `$( )` starts afresh. */
function quoteAtEnd(text: string): string | undefined {
  const open: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const [char = '', inside] = [text[at], open.at(-1)];
    if (inside === "'") {
      if (char === "'") open.pop();
    } else if (char === '\\') at++;
    else if (char === '(' && (inside !== '"' || text[at - 1] === '$')) open.push(char);
    else if ((char === '"' && inside === '"') || (char === ')' && inside === '(')) open.pop();
    else if (inside !== '"' && (char === '"' || char === "'")) open.push(char);
    else if (inside !== '"' && char === '#' && /\s/.test(text[at - 1] ?? ' ')) at = `${text}\n`.indexOf('\n', at);
  }
  return open.at(-1);
}

/**
 * Fills a command's placeholders. An arg's value travels in a variable and never in the script, so whatever quotes
 * stand around its placeholder, it stays one word of text.
 */
export function scriptFor(command: string, values: ReadonlyMap<string, string>): Script {
  const verify = values.get('verify');
  // In brackets, `a && b` stays one command whatever is written around it.
  const alone = /^\s*\{\{\s*verify\s*\}\}\s*$/.test(command);
  const grouped = verify && !alone && /[;&|\n]/.test(verify) ? `(${verify}\n)` : verify;
  const withVerify = fill(command, (name) => (name === 'verify' ? grouped : undefined));
  const env: Script['env'] = {};
  const text = fill(withVerify, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    const variable = `HATS_ARG_${Object.keys(env).length + 1}`;
    env[variable] = value;
    const quote = quoteAtEnd(withVerify.slice(0, offset));
    return quote === '"' ? `\${${variable}}` : quote === "'" ? `'"$${variable}"'` : `"$${variable}"`;
  });
  return { text, env };
}

/** A command as people read it, with its values in place. */
export function shownCommand(command: string, values: ReadonlyMap<string, string>): string {
  const withVerify = fill(command, (name) => (name === 'verify' ? values.get(name) : undefined));
  return fill(withVerify, (name) => (name.startsWith('args.') ? values.get(name) : undefined)).trim();
}
