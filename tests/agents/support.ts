import fs from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { classifyCall } from '../../src/agents/outcome/classify.js';
import { chooseGracePeriod } from '../../src/agents/outcome/grace-period.js';
import { OutputReader } from '../../src/agents/program/output-reader.js';
import { getBackend } from '../../src/agents/registry.js';
import { runAgent } from '../../src/agents/run-agent.js';
import { Transcript } from '../../src/agents/transcript.js';
import { Supervisor } from '../../src/process/supervisor.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

export const NOW = Date.parse('2026-12-21T12:00:00Z');
export const STREAMING = ['claude', 'gemini', 'codex', 'opencode', 'copilot'];

export const makeSpec = (name, more = {}) => ({
  name,
  args: [],
  permissions: 'edit',
  timeout: 50,
  limitPatterns: [],
  disallowedTools: [],
  ...(name === 'custom' && { command: 'agent' }),
  ...more,
});

export const capturePath = (cli, file) => join(import.meta.dirname, '../fixtures/captures', cli, file);

/** Reads what a real CLI printed in one recorded case. */
export function capture(cli, name) {
  const [stdout, stderr] = ['jsonl', 'stderr']
    .map((type) => capturePath(cli, `${name}.${type}`))
    .map((path) => (fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : ''));
  return { stdout, stderr };
}

export const jsonLines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

/** Collects what a call passes on: whole messages, tool calls and warnings. */
function listener() {
  const seen = { messages: [], tools: [], warnings: [] };
  let open = false;
  const onMessage = (record) => {
    if (record.type === 'tool') seen.tools.push(`${record.name} ${record.detail}`);
    else if (record.type === 'answered') return;
    else if (open && record.delta) seen.messages[seen.messages.length - 1] += record.text;
    else if (record.text) seen.messages.push(record.text);
    open = record.delta === true && (open || record.text !== '');
  };
  return { seen, onMessage, onWarning: (text) => seen.warnings.push(text) };
}

/** Reads and judges output with no process. `stdout` may be a list of chunks. */
export function replay(name, { stdout = '', stderr = '', code = 0, exit = { cause: 'exit', code }, ...settings }) {
  const spec = makeSpec(name, settings);
  const { seen, onMessage, onWarning } = listener();
  const transcript = new Transcript(onMessage);
  const reader = new OutputReader(getBackend(spec), { onRecord: (record) => transcript.add(record), onWarning });
  for (const chunk of [stdout].flat()) reader.write(Buffer.from(chunk), 'stdout');
  reader.write(Buffer.from(stderr), 'stderr');
  reader.close();
  return {
    ...classifyCall(spec, transcript, exit, NOW),
    ...seen,
    refused: [...transcript.refused],
    usage: transcript.usage,
    grace: chooseGracePeriod(transcript),
  };
}

/** Calls a real process: `script` is a scripted stand-in for the backend's program. */
export async function callStandIn(name, script, { signal = new AbortController().signal, ...settings } = {}) {
  const cwd = scratchFolder();
  const spec = makeSpec(name, settings);
  if (script)
    writeFile(join(cwd, getBackend(spec).command ?? 'agent'), script.replace(/^(?!#!)/, '#!/bin/sh\n'), 0o755);
  const supervisor = new Supervisor('test', { PATH: `${cwd}:/usr/bin:/bin`, HOME: cwd });
  onTestFinished(() => supervisor.close());
  const { seen, onMessage, ...listeners } = listener();
  const call = { spec, prompt: 'Mend the fence.', promptFile: 'prompt.md', cwd, env: {}, writable: [], signal };
  const result = await runAgent(
    getBackend(spec),
    { ...call, ...listeners, supervisor, tempFile: (file) => join(cwd, file), onOutput() {} },
    onMessage,
  );
  return { ...result, ...seen };
}
