// An agent can publish an event by running `hats emit`, instead of writing a tag in its reply. The command appends the
// event to a file, which the run reads when the step ends.
import { appendFileSync, lstatSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { HatsError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { asList, asText, omitUndefined, parseJsonObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { resolvePackagePath } from '../../base/package-root.js';
import { readFileStart } from '../../base/text-file.js';
import type { EmittedEvent } from '../../protocol/tag.js';

/** JSON may write each byte of a payload as a six-character escape. The seventh share is room for the other fields. */
const MAX_EMIT_FILE_BYTES = 7 * LIMITS.payloadBytesPerStep;

/** Returns a folder for the agent's PATH with the `hats` command in it, and with `ralph` too if that is asked for. */
export function installCommands(tempDir: string, { ralph }: { ralph: boolean }): string {
  const bin = join(tempDir, 'bin');
  const buildScript = (...args: string[]) => {
    const command = [process.execPath, resolvePackagePath('dist/cli/hats.cjs'), ...args].map(quote).join(' ');
    return `#!/bin/sh\nexec ${command} "$@"\n`;
  };
  writeFile(join(bin, 'hats'), buildScript(), 0o755);
  if (ralph) writeFile(join(bin, 'ralph'), buildScript('ralph'), 0o755);
  return bin;
}

/** Hands events to the step that this process is part of. They take effect when the step ends. */
export function emitEvents(events: EmittedEvent[], env: NodeJS.ProcessEnv): void {
  if (!env.HATS_EMIT_FILE)
    throw new HatsError('Only an agent can emit, during its step. To tell a run something, use `hats say`.');
  appendFileSync(env.HATS_EMIT_FILE, events.map((event) => `${JSON.stringify(event)}\n`).join(''));
}

/** Reads the events that a step has emitted, and deletes their file. Returns undefined if the file is too large. */
export function takeEmittedEvents(file: string): EmittedEvent[] | undefined {
  if (!lstatSync(file, { throwIfNoEntry: false })?.isFile()) return [];
  const bytes = readFileStart(file, MAX_EMIT_FILE_BYTES + 1);
  rmSync(file, { force: true });
  if (bytes.length > MAX_EMIT_FILE_BYTES) return undefined;
  return bytes
    .toString()
    .split('\n')
    .map(parseJsonObject)
    .filter((fields) => fields !== undefined)
    .map(({ topic, payload, target, id, needs, joins }) => ({
      topic: asText(topic),
      payload: asText(payload).trim(),
      ...omitUndefined({
        target: asText(target) || undefined,
        id: asText(id) || undefined,
        joins: joins === true || undefined,
        needs: needs ? asList(needs).map(asText) : undefined,
      }),
    }));
}
