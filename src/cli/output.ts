// All text that the command prints goes through these functions, which escape control characters in it.
import { disableCiCommands, toPrintable, toTerminalSafeJson } from '../base/escapes.js';

export function print(text: string): void {
  process.stdout.write(`${toPrintable(text)}\n`);
}

/** Also defuses lines that a CI service would read as commands. */
export function printError(text: string): void {
  process.stderr.write(`${disableCiCommands(toPrintable(text))}\n`);
}

export const printWarning = (text: string) => printError(`warning: ${text}`);

export function printJson(value: unknown, indent?: number): void {
  process.stdout.write(`${toTerminalSafeJson(value, indent)}\n`);
}
