// Only a power cut loses a write that was not synced, so this watches the calls to the file system.
import { describe, expect, it, vi } from 'vitest';
import { runOptions, started } from '../support/in-process.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

/** The journal's text as it stood at its last sync: what a power cut would leave. */
const disk = vi.hoisted(() => ({ journal: '' }));

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  const paths = new Map();
  const openSync = (path, flags, mode) => {
    const descriptor = fs.openSync(path, flags, mode);
    paths.set(descriptor, String(path));
    return descriptor;
  };
  const watched = (sync) => (descriptor) => {
    sync(descriptor);
    if (paths.get(descriptor)?.includes('journal.jsonl')) disk.journal = fs.readFileSync(paths.get(descriptor), 'utf8');
  };
  return { ...fs, openSync, fsyncSync: watched(fs.fsyncSync), fdatasyncSync: watched(fs.fdatasyncSync) };
});

const synced = () =>
  disk.journal
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

describe('a record is on the disk', () => {
  it('before the agent is called for it', async () => {
    const startsOnDisk = [];
    const saying = (reply) => () => {
      startsOnDisk.push(synced().filter(({ type }) => type === 'step.started').length);
      return reply;
    };
    const running = await started(runOptions({ replies: { [COORDINATOR]: [saying('Not yet.'), saying(PROMISE)] } }));
    await running.done;
    expect(startsOnDisk).toEqual([1, 2]);
  });

  it('before a listener hears of it', async () => {
    const running = await started(runOptions());
    const heard = [];
    running.events.on('record', ({ type }) => heard.push({ type, onDisk: synced()[heard.length]?.type }));
    await running.done;
    expect(heard.at(-1).type).toBe('run.ended');
    expect(heard.filter(({ type, onDisk }) => type !== onDisk)).toEqual([]);
  });
});
