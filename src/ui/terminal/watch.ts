import type { JournalRecord } from '../../engine/records.js';
import type { Activity, ObservedRun } from '../../run/index.js';
import { Display, type WatchOptions } from './display.js';
import { renderWarning } from './record-renderer.js';

const TICK_MS = 250;

/** Releases the terminal on Ctrl-Z, and follows `fg`, `bg` and resizes. Returns a function that stops this. */
function handleTerminalSignals(display: Display, stream: NodeJS.WriteStream): () => void {
  const onResume = () => display.checkForeground();
  const suspend = () => {
    display.release();
    // With no listener, the signal stops the process here, until `fg` or `bg`.
    process.off('SIGTSTP', suspend).kill(process.pid, 'SIGTSTP');
    process.on('SIGTSTP', suspend);
    onResume();
  };
  process.on('SIGTSTP', suspend).on('SIGCONT', onResume);
  stream.on('resize', display.redraw);
  return () => {
    process.off('SIGTSTP', suspend).off('SIGCONT', onResume);
    stream.off('resize', display.redraw);
  };
}

/** Shows a run in a terminal or a log. Call the returned function once the run has ended. */
export function watchRun(run: ObservedRun, options: WatchOptions): () => void {
  const display = new Display(run, options);
  const onRecord = (record: JournalRecord) => display.record(record);
  const onActivity = (activity: Activity) => display.activity(activity);
  const onNotice = (text: string) => display.add(renderWarning(text));
  run.events.on('record', onRecord);
  run.events.on('activity', onActivity);
  run.events.on('notice', onNotice);
  const ticker = setInterval(() => display.tick(), TICK_MS).unref();
  const leaveTerminal = options.stream.isTTY ? handleTerminalSignals(display, options.stream) : undefined;

  const stop = () => {
    run.events.off('record', onRecord);
    run.events.off('activity', onActivity);
    run.events.off('notice', onNotice);
    process.off('exit', stop);
    clearInterval(ticker);
    leaveTerminal?.();
    display.close();
  };
  // A second Ctrl-C exits without waiting for the run.
  process.on('exit', stop);
  return stop;
}
