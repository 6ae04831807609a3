import { relative, resolve, sep } from 'node:path';
import type { PermissionOption, RequestPermissionOutcome, ToolCallUpdate } from '@agentclientprotocol/sdk';
import type { Permissions } from '../../preset/types.js';

const READS = ['read', 'search', 'think'];
const WRITES = ['edit', 'delete', 'move'];

export function isAllowed({ kind, locations }: ToolCallUpdate, level: Permissions, cwd: string): boolean {
  if (level === 'read-only') return READS.includes(kind ?? '');
  if (level === 'full' || !WRITES.includes(kind ?? '')) return true;
  return (locations ?? []).every(({ path }) => relative(cwd, resolve(cwd, path)).split(sep)[0] !== '..');
}

/** The answer to a request for permission. Never "always": the agent may save that in the user's settings. */
export function answerPermission(options: PermissionOption[], allowed: boolean): RequestPermissionOutcome {
  const wanted = allowed ? 'allow_once' : 'reject_once';
  const chosen = options.find(({ kind }) => kind === wanted);
  return chosen ? { outcome: 'selected', optionId: chosen.optionId } : { outcome: 'cancelled' };
}
