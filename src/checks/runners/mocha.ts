import { CUT_SHORT, type Reader, Tally, UNNAMED } from './runner.js';

/** One entry of the list of failures. mocha does not say which file a test is in, but its stack trace does. */
interface Failure {
  path: string[];
  isNamed: boolean;
  /** Where the test's own function is, and where the error came from. */
  own?: string;
  first?: string;
}

export function mocha(): Reader {
  const tally = new Tally();
  const { results } = tally;
  let failure: Failure | undefined;
  let [toList, listed] = [0, 0];

  const settle = () => {
    if (failure?.isNamed) tally.name('failed', failure.own ?? failure.first, ...failure.path);
    failure = undefined;
  };

  function readFailure(entry: Failure, line: string): void {
    if (!entry.isNamed) {
      entry.isNamed = line.endsWith(':') || entry.path.length > 50;
      if (entry.isNamed && !line.endsWith(':')) tally.doubt(UNNAMED);
      entry.path.push(line.trim().replace(/:$/, ''));
      return;
    }
    const [, caller, file] = /^ +at (?:(\S.*?) \()?(?:file:\/\/)?([^()]+):\d+:\d+\)?$/.exec(line) ?? [];
    if (!file || /^node:|node_modules/.test(file)) return;
    entry.first ??= file;
    if (caller?.includes('Context.')) entry.own ??= file;
  }

  return {
    read(line) {
      const [, number, title] = /^ {2}(\d+)\) (.*)/.exec(line) ?? [];
      if (/^ {2}\d+ (passing \(\w+\)|pending|failing)$/.test(line)) {
        settle();
        tally.count(line);
        if (line.includes('passing')) results.runs++;
        [toList, listed] = [line.includes('failing') ? Number.parseInt(line, 10) : 0, 0];
      } else if (title !== undefined && Number(number) === listed + 1 && listed < toList) {
        settle();
        listed++;
        failure = { path: [], isNamed: false };
        readFailure(failure, title);
      } else if (/^Node\.js v\d/.test(line) && failure) tally.doubt(CUT_SHORT);
      else if (failure) readFailure(failure, line);
      else {
        const [, mark, name] = /^ +([✔✓-]) (.*?)(?: \(\d+ms\))?$/.exec(line) ?? [];
        if (mark) tally.name(mark === '-' ? 'skipped' : 'passed', name);
      }
    },
    end() {
      settle();
      return tally.end();
    },
  };
}
