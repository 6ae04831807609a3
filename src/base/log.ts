// Diagnostic logs, as lines of JSON: a run's hats.log, a queue worker's log, and the debug log on stderr.
// pino is loaded when the first line is written, so a command that logs nothing does not pay for it.
import type { Logger } from 'pino';

/** From the most to the least detailed. */
const LEVELS = ['debug', 'info', 'warn', 'error'] as const;
type Level = (typeof LEVELS)[number];

/** Replaces the secrets in a text. */
type Mask = (text: string) => string;

/** No method throws, because a failure to log is never a reason to stop. `details` is an object or an error. */
export interface Log extends Record<Level, (details: unknown, message: string) => void> {
  /** Resolves once all earlier lines have been written. Call it before `process.exit`. */
  flush(): Promise<void>;
}

export interface LogOptions {
  /** Receives each line, with its newline. */
  write(line: string): void;
  mask?: Mask;
  /** Less severe lines are dropped. Default: info. */
  level?: Level;
}

export function createLog({ write, mask = (text) => text, level = 'info' }: LogOptions): Log {
  let logger: Logger | undefined;
  let loading: Promise<Logger> | undefined;
  // Lines that come while pino is loading wait for it, and keep their order.
  let waitingLines = 0;
  let backlog: Promise<void> | undefined;

  const load = async () => {
    const { default: pino } = await import('pino');
    return pino({ level, base: { pid: process.pid } }, { write: (line) => write(mask(line)) });
  };
  const writeLine = (lineLevel: Level, details: unknown, message: string) => {
    try {
      logger?.[lineLevel](details, message);
    } catch {
      // The disk may be full, or the pipe closed.
    }
  };
  const createMethod = (lineLevel: Level) => (details: unknown, message: string) => {
    if (LEVELS.indexOf(lineLevel) < LEVELS.indexOf(level)) return;
    if (logger && waitingLines === 0) return writeLine(lineLevel, details, message);
    loading ??= load();
    waitingLines++;
    backlog = loading
      .then((loaded) => {
        logger = loaded;
        waitingLines--;
        writeLine(lineLevel, details, message);
      })
      .catch(() => {});
  };
  return {
    debug: createMethod('debug'),
    info: createMethod('info'),
    warn: createMethod('warn'),
    error: createMethod('error'),
    flush: async () => backlog,
  };
}

const debugMasks = new Set<Mask>();

/** Applies `mask` to the debug log, until the returned function is called. Each run in a process adds its own. */
export function addDebugMask(mask: Mask): () => void {
  debugMasks.add(mask);
  return () => debugMasks.delete(mask);
}

/** Returns the log that a value of `HATS_LOG` asks for, or undefined for none. An unknown level is reported to `write`. */
export function createDebugLog(setting: string | undefined, write: (line: string) => void): Log | undefined {
  if (!setting) return undefined;
  const level = LEVELS.find((name) => name === setting.trim().toLowerCase());
  if (!level) {
    write(
      `warning: HATS_LOG is ${JSON.stringify(setting)}, which is not a log level, so it is ignored. Use one of: ${LEVELS.join(', ')}.\n`,
    );
    return undefined;
  }
  return createLog({ write, level, mask: (line) => [...debugMasks].reduce((text, mask) => mask(text), line) });
}

/** The wrapper tells "not created yet" from "turned off", so that a bad `HATS_LOG` is reported only once. */
let processLog: { log: Log | undefined } | undefined;

/** Returns this process's log on stderr, or undefined unless `HATS_LOG` turns it on. */
export function getDebugLog(): Log | undefined {
  processLog ??= { log: createDebugLog(process.env.HATS_LOG, (line) => void process.stderr.write(line)) };
  return processLog.log;
}

/** Returns a log that writes to `log`, and also to the debug log if that is on. */
export function withDebugLog(log: Log): Log {
  const debugLog = getDebugLog();
  if (!debugLog) return log;
  const createMethod = (level: Level) => (details: unknown, message: string) => {
    log[level](details, message);
    debugLog[level](details, message);
  };
  return {
    debug: createMethod('debug'),
    info: createMethod('info'),
    warn: createMethod('warn'),
    error: createMethod('error'),
    async flush() {
      await Promise.all([log.flush(), debugLog.flush()]);
    },
  };
}
