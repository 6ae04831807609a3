import { appendFileSync, lstatSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { HatsError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { asList, asText, defined, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { packaged } from '../../base/package-root.js';
import { readStart } from '../../base/text-file.js';
import type { Emitted } from '../../protocol/tag.js';

/** Room for the most that a step may publish, however much of it JSON escapes. */
const LONGEST_FILE = 7 * LIMITS.payloadBytesPerStep;

/** Puts `hats` in a folder for the agent's PATH, and `ralph` if the agent will be told to call it. */
export function installCommands(tempDir: string, { ralph }: { ralph: boolean }): string {
  const bin = join(tempDir, 'bin');
  const script = (...args: string[]) =>
    `#!/bin/sh\nexec ${[process.execPath, packaged('dist/cli/hats.cjs'), ...args].map(quote).join(' ')} "$@"\n`;
  writeFile(join(bin, 'hats'), script(), 0o755);
  if (ralph) writeFile(join(bin, 'ralph'), script('ralph'), 0o755);
  return bin;
}

/** Hands events to the step that this process is part of. They count when the step ends, as its tags do. */
export function emit(drafts: Emitted[], env: NodeJS.ProcessEnv): void {
  if (!env.HATS_EMIT_FILE)
    throw new HatsError('Only an agent can emit, during its step. To tell a run something, use `hats say`.');
  appendFileSync(env.HATS_EMIT_FILE, drafts.map((draft) => `${JSON.stringify(draft)}\n`).join(''));
}

/** What a step has emitted; nothing at all if that is too much to read. */
export function takeEmitted(file: string): Emitted[] | undefined {
  if (!lstatSync(file, { throwIfNoEntry: false })?.isFile()) return [];
  const bytes = readStart(file, LONGEST_FILE + 1);
  rmSync(file, { force: true });
  if (bytes.length > LONGEST_FILE) return undefined;
  return bytes
    .toString()
    .split('\n')
    .map(parseObject)
    .filter((fields) => fields !== undefined)
    .map(({ topic, payload, target, id, needs, joins }) => ({
      topic: asText(topic),
      payload: asText(payload).trim(),
      ...defined({
        target: asText(target) || undefined,
        id: asText(id) || undefined,
        joins: joins === true || undefined,
        needs: needs ? asList(needs).map(asText) : undefined,
      }),
    }));
}
