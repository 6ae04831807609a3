import { resolve } from 'node:path';
import type { PermissionOption, RequestPermissionOutcome, ToolCallUpdate } from '@agentclientprotocol/sdk';
import { isInside } from '../../base/paths.js';
import type { Permissions } from '../../preset/types.js';

const READS = ['read', 'search', 'think'];
const WRITES = ['edit', 'delete', 'move'];

export function isAllowed({ kind, locations }: ToolCallUpdate, level: Permissions, cwd: string): boolean {
  if (level === 'read-only') return READS.includes(kind ?? '');
  if (level === 'full' || !WRITES.includes(kind ?? '')) return true;
  return (locations ?? []).every(({ path }) => isInside(cwd, resolve(cwd, path)));
}

/** The answer to a request for permission. Never "always": the agent may save that in the user's settings. */
export function answerPermission(options: PermissionOption[], allowed: boolean): RequestPermissionOutcome {
  const wanted = allowed ? 'allow_once' : 'reject_once';
  const chosen = options.find(({ kind }) => kind === wanted);
  return chosen ? { outcome: 'selected', optionId: chosen.optionId } : { outcome: 'cancelled' };
}
