/** An open task of a run's `--plan`. */
export interface PlannedTask {
  id?: string;
  needs?: string[];
  payload: string;
  /** `title`, `digest` and `nth` identify the task after the plan's file has been edited. */
  title?: string;
  /** A hash of the task's text. */
  digest?: string;
  /** How many earlier tasks have the same title. */
  nth?: number;
}
