import { count, listSome, oneLine } from '../../base/text.js';
import { duration } from '../../base/time.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { nameOf } from '../../preset/routing.js';
import type { Preset } from '../../preset/types.js';
import { moment, money, tokens } from './figures.js';

/** Puts a run's records into words. */
export class Narrator {
  readonly #steps = new Map<number, RecordOf<'step.started'>>();

  constructor(private readonly preset: Preset) {}

  /** Nothing for a record that a reader would not miss. */
  tell(record: JournalRecord): string | undefined {
    const name = (role: string) => nameOf(this.preset, role);
    switch (record.type) {
      case 'run.started':
        return `Run ${record.run} · ${record.preset.file}`;
      case 'run.resumed':
        return 'Resumed.';
      case 'run.rewound':
        return `Rewound to checkpoint ${record.checkpoint}.`;
      case 'step.started':
        this.#steps.set(record.step, record);
        return `\n▶ ${record.iteration} ${name(record.hat)} takes ${listSome(record.topics, 5)} (${record.backend})`;
      case 'step.finished':
        return this.#finished(record);
      case 'event.queued':
        return `→ ${record.topic} to ${name(record.to)}${record.opening || !record.payload ? '' : `: ${oneLine(record.payload, 80)}`}`;
      case 'event.rerouted':
        return `→ ${record.topic} to Coordinator. ${record.note}`;
      case 'gate.finished':
        return record.passed ? `✓ gate ${record.topic} passed` : `✗ gate ${record.topic} failed\n${record.report}`;
      case 'merge.finished':
      case 'landing.finished':
        if (record.conflicts.length > 0) return `✗ conflict in ${listSome(record.conflicts)}`;
        return record.type === 'landing.finished' ? `✓ landed ${count(record.files, 'file')}` : undefined;
      case 'approval.requested':
        return `? ${record.topic} waits for you:\n${record.payload}\nType \`hats approve\`, or \`hats reject REASON\`.`;
      case 'approval.answered':
        return record.approved ? `✓ ${record.topic} approved` : `✗ ${record.topic} rejected: ${record.reason ?? ''}`;
      case 'question.asked':
        return `? ${name(record.hat)} asks: ${record.text}\nAnswer with \`hats say TEXT\`.`;
      case 'question.answered':
      case 'message.received':
        return `You said: ${record.text}`;
      case 'promise.refused':
        return `✗ not complete: ${record.reasons.map((reason) => oneLine(reason, 200)).join(' ')}`;
      case 'run.paused':
        return `Waiting (${record.cause}) for ${duration(record.until - record.at)}, until ${moment(record.until)}.`;
      case 'checkpoint.failed':
        return `warning: the checkpoint at iteration ${record.iteration} failed. ${record.error}`;
      case 'warning':
        return `warning: ${record.text}`;
      default:
        return undefined;
    }
  }

  #finished(record: RecordOf<'step.finished'>): string {
    const { usage = {}, at } = record;
    const took = duration(at - (this.#steps.get(record.step)?.at ?? at));
    this.#steps.delete(record.step);
    const spent = [
      took,
      tokens(usage) && `${tokens(usage)} tokens`,
      usage.costUsd !== undefined && money(usage.costUsd),
    ];
    return record.status === 'ok' ? `✓ ${spent.filter(Boolean).join(' · ')}` : `✗ ${record.status}: ${record.error}`;
  }
}
