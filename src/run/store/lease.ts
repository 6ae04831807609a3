import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asNumber, asText, parseObject } from '../../base/json.js';
import { hasProcessTable, processInfo, signal } from '../../process/table.js';
import { getRunsIgnoreFile, makeRunsFolder, RUNS, type RunFolder } from './folder.js';

/** One process's word that it is working on a run. */
interface Claim {
  path: string;
  run: string;
  host: string;
  pid: number;
  renewedAt: number;
  /** Tells the process from a later one with the same pid. */
  startedAt?: number;
  /** Whether it also needs the directory's files to itself. */
  directory: boolean;
}

const ATTEMPTS = 3;
/** Another host's process cannot be looked up, so its claim holds only while it is renewed. */
const [RENEWAL_MS, EXPIRY_MS] = [5000, 20_000];

const claimsFolder = (home: string) => join(home, RUNS, '.locks');

function isAlive({ host, renewedAt, pid, startedAt }: Claim): boolean {
  if (hasProcessTable && startedAt !== undefined && processInfo(pid)?.startedAt === startedAt) return true;
  return host === hostname() ? !hasProcessTable && pid > 0 && signal(pid, 0) : Date.now() - renewedAt < EXPIRY_MS;
}

function claimsIn(home: string): Claim[] {
  const names = ifPresent(() => readdirSync(claimsFolder(home))) ?? [];
  return names
    .filter((name) => name.endsWith('.json'))
    .map((name) => {
      const path = join(claimsFolder(home), name);
      const { run, host, pid, renewedAt, startedAt, directory } =
        parseObject(readIfPresent(path)?.toString() ?? '') ?? {};
      return {
        path,
        run: asText(run),
        host: asText(host) || hostname(),
        pid: asNumber(pid) ?? 0,
        renewedAt: asNumber(renewedAt) ?? 0,
        startedAt: asNumber(startedAt),
        directory: !!directory,
      };
    });
}

export function isLive({ home, id }: RunFolder): boolean {
  return claimsIn(home).some((claim) => claim.run === id && isAlive(claim));
}

/** Notes in a copy of a run whether another machine is at work on it. */
export function claimElsewhere({ home, id }: RunFolder, live: boolean): void {
  replaceFile(
    join(claimsFolder(home), `${id}.json`),
    JSON.stringify({ run: id, host: '(a worker)', renewedAt: live ? Date.now() : 0 }),
  );
}

export interface Lease {
  isLost(): boolean;
  renew(): void;
  renewIfDue(): void;
  release(): void;
}

/**
 * Each process writes a claim of its own and then looks for others, so taking over from a dead run involves no race:
 * of two that come together, at least one sees the other and steps back.
 */
export async function takeLease({ home, id }: RunFolder, { directory }: { directory: boolean }): Promise<Lease> {
  const { pid } = process;
  const path = join(claimsFolder(home), `${pid}-${randomUUID()}.json`);
  let renewedAt = 0;
  const renew = () => {
    makeRunsFolder(home);
    renewedAt = Date.now();
    const { startedAt } = processInfo(pid) ?? {};
    replaceFile(path, JSON.stringify({ run: id, host: hostname(), pid, renewedAt, startedAt, directory }));
  };
  const renewIfDue = () => Date.now() - renewedAt > RENEWAL_MS && renew();
  const release = () => rmSync(path, { force: true });
  const isLost = () => !existsSync(path) || !existsSync(getRunsIgnoreFile(home));
  for (let attempt = 1; ; attempt++) {
    renew();
    const others = claimsIn(home).filter((claim) => claim.path !== path);
    for (const dead of others.filter((claim) => !isAlive(claim))) rmSync(dead.path, { force: true });
    const rival = others.find((claim) => (claim.run === id || (directory && claim.directory)) && isAlive(claim));
    if (!rival) return { isLost, renew, renewIfDue, release };
    release();
    if (attempt === ATTEMPTS) {
      const beside = rival.run === id ? '' : ', or start another beside it with `hats run --worktree`';
      throw new HatsError(
        `Run ${rival.run} is live in this directory (pid ${rival.pid} on ${rival.host}). End it with \`hats stop\`${beside}.`,
      );
    }
    await sleep(Math.random() * 50);
  }
}
