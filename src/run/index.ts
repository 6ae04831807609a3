// The only module of run/ that the layers above it may import.
export { emit } from './actions/emit.js';
export { clientOf, findRun, homeOf, listRuns, mirrorOf } from './client/find.js';
export { ActivityTail, followRun } from './client/follow.js';
export type { LocalRun, ObservedRun, Run, RunEvents } from './client/handle.js';
export { diffSince, withWorkspace } from './client/inspect.js';
export { latestFiles } from './client/latest-files.js';
export { type Request, runFor, send } from './client/requests.js';
export {
  checkOptionTypes,
  FUNCTION_KIND,
  type LibraryOption,
  listIgnoredOptions,
  OPTIONS_OF_RESUME,
  OPTIONS_OF_RUN,
  PRESET_AND_CWD,
} from './lifecycle/check-options.js';
export { orphanedPlaces, removeRun, retireWorktree } from './lifecycle/clean.js';
export { withInheritedWork } from './lifecycle/inherited-work.js';
export type { Hooks } from './lifecycle/launch.js';
export { prepareRun } from './lifecycle/new-run.js';
export { checkPlaceholders, configure, findVerify, HIDDEN, machineOf, withoutSecrets } from './lifecycle/prepare.js';
export { type ResumeOptions, resumeRun, withWebhook } from './lifecycle/resume.js';
export { planRevision } from './lifecycle/revise.js';
export { rewind } from './lifecycle/rewind.js';
export { type RunOptions, type Settled, startRun } from './lifecycle/start.js';
export { findTask, NoTask } from './lifecycle/task.js';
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
export { makeRunsFolder, newRunId, RUNS, RunFolder } from './store/folder.js';
export { keepOwnFiles } from './store/own-files.js';
export { copyName } from './store/scratchpads.js';
export type { Message, RunClient, StoredRun } from './store/storage.js';
export { howToAnswer, nextCommands } from './views/advice.js';
export { pastRun, readReport, readWork, reportOf } from './views/read-report.js';
export { reportMarkdown } from './views/report/markdown.js';
export type { RunReport } from './views/report/report.js';
export { quotedFeedback } from './views/report/revision.js';
export { type RunResult, resultFrom, signalNumber } from './views/result.js';
export {
  askingSteps,
  type RunStatus,
  readStatus,
  readWithHeadline,
  runHeadline,
  type StepStatus,
  statusOf,
} from './views/status.js';
export { requireCommit } from './workspace/branch.js';
export { listPlaces, newPlace, ownerOf, placeOf } from './workspace/place.js';
export { describeRemoval, type Removal, removePlace } from './workspace/remove.js';
export { loadSecrets } from './workspace/workspace.js';
