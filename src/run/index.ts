// The only module of run/ that the layers above it may import.
export { emitEvents } from './actions/emit.js';
export { clientOf, createRunMirror as mirrorOf, findProjectHome, findRun, listRuns } from './client/find.js';
export { ActivityTail, followRun } from './client/follow.js';
export type { LocalRun, ObservedRun, Run, RunEvents } from './client/handle.js';
export { chooseRunForRequest, type Request, sendRunRequest } from './client/requests.js';
export {
  checkOptionTypes,
  FUNCTION_KIND,
  type LibraryOption,
  listIgnoredOptions,
  OPTIONS_OF_RESUME,
  OPTIONS_OF_RUN,
  PRESET_AND_CWD,
} from './lifecycle/check-options.js';
export { listOrphanedPlaces, removeRun, retireWorktree } from './lifecycle/clean.js';
export { withInheritedWork } from './lifecycle/inherited-work.js';
export type { Hooks } from './lifecycle/launch.js';
export { prepareRun } from './lifecycle/new-run.js';
export {
  checkPlaceholders,
  configurePreset,
  findVerify,
  HIDDEN_WEBHOOK,
  resolveMachine,
  withoutSecrets,
} from './lifecycle/prepare.js';
export { type ResumeOptions, restoreWebhook, resumeRun } from './lifecycle/resume.js';
export { planRevision } from './lifecycle/revise.js';
export { rewind } from './lifecycle/rewind.js';
export { type InheritedSetup, type RunOptions, startRun } from './lifecycle/start.js';
export { findTask, NoTaskError } from './lifecycle/task.js';
export {
  listRunOptions,
  type OptionNames,
  type OptionUse,
  pickRunSettings,
  RUN_OPTIONS,
  type RunFlags,
  type RunSettings,
  type TaskOptions,
  TRAILING_WORDS,
} from './options.js';
export type { Activity } from './store/activity.js';
export { createRunId, makeRunsFolder, RUNS_FOLDER, RunFolder } from './store/folder.js';
export { copyPresetFiles } from './store/own-files.js';
export { getScratchpadCopyName } from './store/scratchpads.js';
export type { Message, RunClient, StoredRun } from './store/storage.js';
export { describeHowToAnswer, suggestNextCommands } from './views/advice.js';
export { buildRunReport, readPastRun, readReport, readWork } from './views/read-report.js';
export { renderReportMarkdown } from './views/report/markdown.js';
export type { RunReport } from './views/report/report.js';
export { formatRevisionFeedback } from './views/report/revision.js';
export { buildRunResult, getSignalNumber, type RunResult } from './views/result.js';
export {
  getRunHeadline,
  getRunStatus,
  listStepsAwaitingPerson,
  type RunStatus,
  readStatus,
  readWithHeadline,
  type StepStatus,
} from './views/status.js';
export { requireCommit } from './workspace/branch.js';
export { diffSinceCheckpoint, withWorkspace } from './workspace/inspect.js';
export { findLatestFiles } from './workspace/latest-files.js';
export { findWorktreePlace, getNewPlacePath, listPlaces, readPlaceOwner } from './workspace/place.js';
export { describeRemoval, type Removal, removePlace } from './workspace/remove.js';
export { loadSecrets } from './workspace/workspace.js';
