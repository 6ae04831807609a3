/** A simple command, and the operator that follows it. */
export interface Segment {
  text: string;
  operator: string;
}

const TOKEN = /'[^']*'|"(?:\\[\s\S]|[^"\\])*"|`[^`]*`|\\[\s\S]|[<>]&|(?<!\S)#.*|(&&|\|\||;;|\$\(|[;&|()\n])/g;

/** Cuts a shell script at its operators, and drops its comments. Joined again, it does what it did. */
export function splitCommands(script: string): Segment[] {
  const segments: Segment[] = [];
  let [text, from] = ['', 0];
  for (const { 0: token, 1: operator, index } of script.matchAll(TOKEN)) {
    text += script.slice(from, index);
    from = index + token.length;
    // A line goes on after `&&`.
    if (operator === '\n' && text.trim() === '' && /^(&&|\|\|?)$/.test(segments.at(-1)?.operator ?? '')) continue;
    if (operator) segments.push({ text, operator });
    text = operator ? '' : token.startsWith('#') || token === '\\\n' ? text : text + token;
  }
  return [...segments, { text: text + script.slice(from), operator: '' }];
}

/** The script's top-level commands, each with its pipes and brackets; nothing unless only `joiners` stand between them. */
export function chainOf(script: string, joiners: string[]): string[] | undefined {
  const pieces = [''];
  let depth = 0;
  for (const { text, operator } of splitCommands(script)) {
    const isJoint = depth === 0 && !['|', '(', '$(', ''].includes(operator);
    if (isJoint && !joiners.includes(operator)) return undefined;
    pieces.push(`${pieces.pop()}${text}${isJoint ? '' : operator}`, ...(isJoint ? [''] : []));
    depth += operator.endsWith('(') ? 1 : operator === ')' ? -1 : 0;
  }
  const trimmed = pieces.map((piece) => piece.trim()).filter(Boolean);
  // The parts of an `if` or a brace group cannot run apart.
  return trimmed.some((piece) => /^(if|for|while|until|case|trap|function|exit|\{)(\s|$)|<</.test(piece))
    ? undefined
    : trimmed;
}
