// Decides what the exit of a check's command means: that it passed, failed, could not run, or was cut off.

import type { Exit } from '../../process/supervisor.js';
import type { TestResults } from './test-results.js';
import type { CheckRun } from './types.js';

/** A shell exits with these codes if a command is not executable, or is not found. */
const CANNOT_RUN_CODES = [126, 127];
/** A shell exits with this plus the signal's number if a signal ended the command. */
const SIGNAL_CODE_BASE = 128;
const MAX_SIGNAL = 64;
/** An exit code is one byte, so a larger number wraps around. */
const EXIT_CODE_RANGE = 256;
const PYTEST_NOT_INSTALLED = /python[\d.]*: No module named pytest$/;

export function classifyExit(exit: Exit, output: string, results: TestResults | undefined): CheckRun['status'] {
  if (exit.cause === 'not-started') return 'missing';
  if (exit.cause !== 'exit') return 'cut';
  const { code } = exit;
  if (isFailureCount(code, results)) return 'failed';
  if (code === 0) return 'passed';
  if (CANNOT_RUN_CODES.includes(code) || PYTEST_NOT_INSTALLED.test(output)) return 'missing';
  const isSignal = code > SIGNAL_CODE_BASE && code <= SIGNAL_CODE_BASE + MAX_SIGNAL;
  return isSignal ? 'cut' : 'failed';
}

/** Some runners, such as mocha, exit with the number of tests that failed. Only complete results can confirm that. */
function isFailureCount(code: number, results: TestResults | undefined): boolean {
  if (!results || results.incomplete) return false;
  const { failed } = results.counts;
  return failed > 0 && failed % EXIT_CODE_RANGE === code;
}
