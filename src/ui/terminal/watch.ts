import { printable } from '../../base/escapes.js';
import type { Watched } from '../../run/handle.js';
import { Narrator } from './narrator.js';

export interface WatchOptions {
  stream: NodeJS.WriteStream;
  /** Where a person at the terminal answers approvals and questions. */
  input?: NodeJS.ReadStream;
  /** Shows only what the user must act on. */
  quiet?: boolean;
}

/** Shows a run in a terminal or a log. Call what it returns once the run has ended. */
export function watch(run: Watched, { stream, quiet }: WatchOptions): () => void {
  const narrator = new Narrator(run.preset);
  let midLine = false;
  const write = (text: string) => {
    stream.write(printable(text));
    midLine = !text.endsWith('\n');
  };
  const line = (text: string) => write(`${midLine ? '\n' : ''}${text}\n`);
  run.events.on('notice', (text) => line(`warning: ${text}`));
  run.events.on('record', (record) => {
    const text = narrator.tell(record);
    if (text && (!quiet || record.type === 'approval.requested' || record.type === 'question.asked')) line(text);
  });
  run.events.on('activity', (activity) => {
    if (activity.type === 'text' && !quiet) write(activity.text);
    if (activity.type === 'tool' && !quiet) line(`· ${activity.name} ${activity.detail}`);
  });
  return () => void (quiet || line(''));
}
