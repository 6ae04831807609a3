// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding control characters is this file's job

/** Bounded, so that a stream can be stripped while holding back only this much. */
const LONGEST_ESCAPE = 2100;
const ESCAPE = /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)|[()][0-9A-Z]|[=>78DEMc])/g;
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

export function stripEscapes(text: string): string {
  return text.replace(ESCAPE, '');
}

/** Text that is safe to show in a terminal: of the control characters, only tab and newline are left. */
export function printable(text: string): string {
  return stripEscapes(text).replace(CONTROL, '');
}

const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** For a command that a person must read whole: `printable` would drop the words inside an escape. */
export const visible = (text: string) => text.replace(CONTROL, escaped);

/** Strips ANSI codes from a stream, however its chunks cut them. */
export class EscapeStripper {
  #held = '';

  write(chunk: string): string {
    const text = this.#held + chunk;
    let settled = 0;
    if (text.includes('\x1b')) for (const match of text.matchAll(ESCAPE)) settled = match.index + match[0].length;
    const from = Math.max(settled, text.length - LONGEST_ESCAPE, text.lastIndexOf('\n'));
    const open = text.indexOf('\x1b', from);
    this.#held = open < 0 ? '' : text.slice(open);
    return stripEscapes(open < 0 ? text : text.slice(0, open));
  }

  end(): string {
    const held = this.#held;
    this.#held = '';
    return held;
  }
}

/** JSON leaves these characters as they are, and a terminal would obey them. */
const UNSAFE_IN_JSON = /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]|#(?=#\[)/g;

export function safeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(UNSAFE_IN_JSON, escaped);
}

/** A CI runner obeys a line of its log that starts with `::`, and `##[` anywhere. */
export function withoutCiCommands(text: string): string {
  return text.replace(/^([^\S\n]*:):(?=[\w-])/gm, '$1 :').replace(/##(?=(vso)?\[)/g, '# #');
}
