// The lease is the lock that lets only one process work on a run. A process that wants it writes a claim file, and holds
// the lease if no other live process has a conflicting claim.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asNumber, asText, parseJsonObject } from '../../base/json.js';
import { hasProcessTable, readProcessInfo, sendSignal } from '../../process/process-table.js';
import { getRunsIgnoreFile, makeRunsFolder, RUNS_FOLDER, type RunFolder } from './folder.js';

/** The content of one claim file. */
interface Claim {
  path: string;
  run: string;
  host: string;
  pid: number;
  renewedAt: number;
  /** When the process started, which distinguishes it from a later process with the same pid. */
  startedAt?: number;
  /** Whether the process also needs exclusive use of the directory's files. */
  directory: boolean;
}

const ATTEMPTS = 3;
const MAX_RETRY_DELAY_MS = 50;
const RENEWAL_MS = 5000;
/** A process on another host cannot be looked up, so its claim expires unless it is renewed. */
const EXPIRY_MS = 20_000;

const getClaimsFolder = (home: string) => join(home, RUNS_FOLDER, '.locks');

function isClaimAlive({ host, renewedAt, pid, startedAt }: Claim): boolean {
  const isRunningHere = hasProcessTable && startedAt !== undefined && readProcessInfo(pid)?.startedAt === startedAt;
  if (isRunningHere) return true;
  if (host !== hostname()) return Date.now() - renewedAt < EXPIRY_MS;
  // Without a process table, signal 0 is the only way to ask whether the process exists.
  return !hasProcessTable && pid > 0 && sendSignal(pid, 0);
}

function readClaim(path: string): Claim {
  const { run, host, pid, renewedAt, startedAt, directory } =
    parseJsonObject(readIfPresent(path)?.toString() ?? '') ?? {};
  return {
    path,
    run: asText(run),
    host: asText(host) || hostname(),
    pid: asNumber(pid) ?? 0,
    renewedAt: asNumber(renewedAt) ?? 0,
    startedAt: asNumber(startedAt),
    directory: Boolean(directory),
  };
}

function readClaims(home: string): Claim[] {
  const folder = getClaimsFolder(home);
  const names = ifPresent(() => readdirSync(folder)) ?? [];
  return names.filter((name) => name.endsWith('.json')).map((name) => readClaim(join(folder, name)));
}

/** Whether a process is working on the run now. */
export function isLive({ home, id }: RunFolder): boolean {
  return readClaims(home).some((claim) => claim.run === id && isClaimAlive(claim));
}

/** Records, for the local copy of a run, whether another machine is working on it. */
export function writeRemoteClaim({ home, id }: RunFolder, live: boolean): void {
  replaceFile(
    join(getClaimsFolder(home), `${id}.json`),
    JSON.stringify({ run: id, host: '(a worker)', renewedAt: live ? Date.now() : 0 }),
  );
}

export interface RunLease {
  /** Whether the claim file, or the file that makes git ignore it, has been deleted. `renew` writes both again. */
  isLost(): boolean;
  renew(): void;
  renewIfDue(): void;
  release(): void;
}

/**
 * Takes the run's lease, or throws if a live process has it. Each process first writes its own claim and then looks for
 * others, so taking over from a dead process involves no race: of two that arrive together, at least one sees the
 * other, withdraws, and tries again after a random delay.
 */
export async function takeLease(folder: RunFolder, { directory }: { directory: boolean }): Promise<RunLease> {
  const { home, id } = folder;
  const path = join(getClaimsFolder(home), `${process.pid}-${randomUUID()}.json`);
  const lease = createLease(folder, path, directory);
  const conflicts = (claim: Claim) => claim.run === id || (directory && claim.directory);
  for (let attempt = 1; ; attempt++) {
    lease.renew();
    const otherClaims = readClaims(home).filter((claim) => claim.path !== path);
    for (const claim of otherClaims) if (!isClaimAlive(claim)) rmSync(claim.path, { force: true });
    const rival = otherClaims.find((claim) => conflicts(claim) && isClaimAlive(claim));
    if (!rival) return lease;
    lease.release();
    if (attempt === ATTEMPTS) {
      const alternative = rival.run === id ? '' : ', or start another beside it with `hats run --worktree`';
      throw new HatsError(
        `Run ${rival.run} is live in this directory (pid ${rival.pid} on ${rival.host}). End it with \`hats stop\`${alternative}.`,
      );
    }
    await sleep(Math.random() * MAX_RETRY_DELAY_MS);
  }
}

function createLease({ home, id }: RunFolder, path: string, directory: boolean): RunLease {
  const { pid } = process;
  let renewedAt = 0;
  const renew = () => {
    makeRunsFolder(home);
    renewedAt = Date.now();
    const startedAt = readProcessInfo(pid)?.startedAt;
    replaceFile(path, JSON.stringify({ run: id, host: hostname(), pid, renewedAt, startedAt, directory }));
  };
  return {
    isLost: () => !existsSync(path) || !existsSync(getRunsIgnoreFile(home)),
    renew,
    renewIfDue() {
      if (Date.now() - renewedAt > RENEWAL_MS) renew();
    },
    release: () => rmSync(path, { force: true }),
  };
}
