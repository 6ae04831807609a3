import { printable } from '../base/escapes.js';

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printError(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export const printWarning = (text: string) => printError(`warning: ${text}`);

/** JSON leaves these characters as they are, and a terminal would obey them. */
const UNSAFE = /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

export function printJson(value: unknown, indent?: number): void {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(`${JSON.stringify(value, null, indent).replace(UNSAFE, escaped)}\n`);
}
