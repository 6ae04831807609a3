import type { ReportNotice } from './notices.js';
import type { Fact } from './records.js';

/** How code that carries out an action adds to the journal, apart from the fact that answers the action. */
export interface Reporter {
  /** Records a warning, which does not affect the verdict. The same text is recorded only once. */
  warn(text: string): void;
  notice: ReportNotice;
  /** Records a fact that the engine did not ask for. */
  record(fact: Fact): void;
}
