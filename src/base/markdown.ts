function measureLongestBacktickRun(text: string): number {
  const runs: string[] = text.match(/`+/g) ?? [];
  return runs.reduce((longest, run) => Math.max(longest, run.length), 0);
}

/** Formats one line as Markdown inline code. No backtick in the text can end the span early. */
export function formatCodeSpan(text: string): string {
  const ticks = '`'.repeat(measureLongestBacktickRun(text) + 1);
  return ticks.length > 1 ? `${ticks} ${text} ${ticks}` : `\`${text}\``;
}

/** Formats text as a fenced Markdown block. No backtick in the text can end the block early. */
export function formatCodeBlock(text: string, language = 'text'): string {
  const fence = '`'.repeat(Math.max(3, measureLongestBacktickRun(text) + 1));
  return `${fence}${language}\n${text}\n${fence}`;
}
