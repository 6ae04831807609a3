import type { ReportNotice } from '../../engine/notices.js';
import type { RunSetup } from '../../engine/records.js';
import type { Checkout } from '../../git/checkout.js';

/** The parts of a run that its sandbox uses. */
export interface SandboxOptions {
  /** The temporary folder of the run's Supervisor. If hats dies, a clean-up process finds the forbidden paths there. */
  tempDir: string;
  /** The environment of the sandbox's helper processes. It must mark them as the run's, so that they end with hats. */
  env: NodeJS.ProcessEnv;
  /** The run's working directory. */
  cwd: string;
  /** `path` is the run's own folder, and `home` is the directory in which the user started the run. */
  folder: { id: string; path: string; home: string };
  /** Undefined outside a git repository. */
  checkout?: Checkout;
  setup: Pick<RunSetup, 'preset' | 'taskFile' | 'plan'>;
  notice: ReportNotice;
}

export interface PolicyContext extends SandboxOptions {
  /** The config files and programs that git used when the sandbox was created. See `listGitConfigPaths`. */
  gitConfigPaths: string[];
}
