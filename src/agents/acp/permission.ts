// Answers an Agent Client Protocol agent when it asks for permission to call a tool.
import { resolve } from 'node:path';
import type { PermissionOption, RequestPermissionOutcome, ToolCallUpdate } from '@agentclientprotocol/sdk';
import { isInside } from '../../base/paths.js';
import type { Permissions } from '../../preset/types.js';

const READ_KINDS = ['read', 'search', 'think'];
const WRITE_KINDS = ['edit', 'delete', 'move'];

/** `read-only` allows only reads, and `full` allows everything. `edit` refuses only a file change outside `cwd`. */
export function isAllowed({ kind, locations }: ToolCallUpdate, level: Permissions, cwd: string): boolean {
  if (level === 'read-only') return READ_KINDS.includes(kind ?? '');
  if (level === 'full' || !WRITE_KINDS.includes(kind ?? '')) return true;
  return (locations ?? []).every(({ path }) => isInside(cwd, resolve(cwd, path)));
}

/**
 * Picks the option that allows or rejects one call. It never picks "always", which the agent may save in the user's
 * settings.
 */
export function answerPermission(options: PermissionOption[], allowed: boolean): RequestPermissionOutcome {
  const wantedKind = allowed ? 'allow_once' : 'reject_once';
  const chosen = options.find(({ kind }) => kind === wantedKind);
  return chosen ? { outcome: 'selected', optionId: chosen.optionId } : { outcome: 'cancelled' };
}
