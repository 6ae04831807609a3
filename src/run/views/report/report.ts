import type { CheckHistory } from '../../../engine/checks/check-history.js';
import type { Evidence } from '../../../engine/evidence/types.js';
import type { ChangedFile, Commit } from '../../../engine/publishing.js';
import type { Outcome } from '../../../engine/records.js';
import type { RunVerdict } from '../../../engine/run-verdict.js';
import type { Usage } from '../../../engine/usage.js';

/** What `hats report --json` prints. `result` and `notes` are claims by agents, and hats observed the rest itself. */
export interface RunReport {
  id: string;
  title: string;
  verdict: RunVerdict;
  /** Absent while the run is working, and after a crash. */
  outcome?: Outcome;
  reason: string;
  task: string;
  result: string;
  branch?: string;
  /** The URL of the run's pull request. */
  pullRequest?: string;
  /** The files that the run changed. Absent outside git. */
  files?: ChangedFile[];
  commits: Commit[];
  /** The git ref that keeps any work which is in no commit. */
  leftOver?: string;
  /** What hats found out about the delivered files. The verdict is `ready` only if none of it is failed or unknown. */
  evidence: Evidence[];
  checks: CheckHistory[];
  notices: string[];
  /** One sentence for each thing that no check has confirmed. */
  unverified: string[];
  /** The notes that agents saved to memory. */
  notes: { id: string; text: string }[];
  iterations: number;
  runtimeMs: number;
  usage: Usage;
  /** The commands that the user may want to run next. */
  next: { purpose: string; command: string }[];
}
