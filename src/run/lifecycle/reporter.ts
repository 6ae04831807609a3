// How a run's warnings, notices and other unrequested facts reach the engine, and through it the journal.
import type { Fact } from '../../engine/records.js';
import type { Reporter } from '../../engine/reporter.js';
import type { InputQueue } from './input-queue.js';

export function createReporter(inputs: InputQueue): Reporter {
  const givenWarnings = new Set<string>();
  return {
    warn(text) {
      if (givenWarnings.has(text)) return;
      givenWarnings.add(text);
      inputs.push({ type: 'warning', text });
    },
    notice: (code, text) => inputs.push({ type: 'notice', code, text }),
    record: (fact) => inputs.push(fact),
  };
}

/** Collects the warnings from before the journal is open, so that they can be among its first records. */
export interface StartupWarnings extends Pick<Reporter, 'warn'> {
  /** Everything reported so far. A notice from this early is not about the run's work, so it counts as a warning. */
  readonly warnings: Fact[];
}

export function createStartupWarnings(inputs: InputQueue, { warn }: Reporter): StartupWarnings {
  return {
    warn,
    get warnings() {
      const reports = inputs.pending.filter((input) => input.type === 'warning' || input.type === 'notice');
      const texts = new Set(reports.map(({ text }) => text));
      return [...texts].map((text): Fact => ({ type: 'warning', text }));
    },
  };
}
