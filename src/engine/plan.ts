/** An open task of a run's `--plan`. */
export interface PlannedTask {
  id?: string;
  needs?: string[];
  payload: string;
  /** To find it again in an edited file: its title, a digest of its text, and how many before it have that title. */
  title?: string;
  digest?: string;
  nth?: number;
}
