// The options that a job has in addition to those of its run, which are in run/options.ts.
import type { NamedOption, OptionSpec } from '../base/option-spec.js';
import { COUNT, DURATION, TEXT, type ValueKind } from '../base/value-kinds.js';
import {
  checkOptionTypes,
  FUNCTION_KIND,
  type LibraryOption,
  listIgnoredOptions,
  listRunOptions,
  PRESET_AND_CWD,
} from '../run/index.js';
import type { Queue } from './library.js';
import type { QueueOptions } from './queue.js';

const isNumber = (value: unknown) => typeof value === 'number';
/** Lets any number through the library's type check, since job-settings.ts checks the range and explains it. */
const ANY_NUMBER = { description: 'a number', accepts: isNumber };

export const JOB_ID_PARSER = {
  parse: (text: string) => (/^\d{1,9}$/.test(text) ? Number(text) : undefined),
  advice: 'A job’s id is a number. `hats queue` lists them.',
};

const JOB_IDS: ValueKind<number[]> = {
  description: 'an array of job ids',
  accepts: (value): value is number[] => Array.isArray(value) && value.every(isNumber),
  schema: { type: 'array', items: { type: 'integer' } },
  parser: {
    parse(text, previous = []) {
      const id = JOB_ID_PARSER.parse(text);
      return id === undefined ? undefined : [...previous, id];
    },
    advice: JOB_ID_PARSER.advice,
  },
};

type OptionTable = {
  [Name in keyof Required<QueueOptions>]: OptionSpec<NonNullable<QueueOptions[Name]>> & { isInMcp?: true };
};

const SPECS_BY_NAME: OptionTable = {
  priority: {
    flag: 'priority',
    placeholder: '1-5',
    kind: { ...COUNT, ...ANY_NUMBER, schema: { ...COUNT.schema, maximum: 5 } },
    help: 'jobs with a lower number start first (default: 3)',
    isInMcp: true,
  },
  after: {
    flag: 'after',
    placeholder: 'job',
    kind: JOB_IDS,
    help: 'wait for these jobs, and start from their branches; one flag for each job',
    isInMcp: true,
  },
  at: {
    flag: 'at',
    placeholder: 'time',
    kind: TEXT,
    help: 'the earliest start: a time such as 22:00, a date and time, or a delay such as 2h',
    isInMcp: true,
  },
  every: {
    flag: 'every',
    placeholder: 'cron',
    kind: TEXT,
    help: 'repeat on this schedule, each time from the branch’s newest commit',
  },
  attempts: {
    flag: 'attempts',
    placeholder: 'count',
    kind: { ...COUNT, ...ANY_NUMBER },
    help: 'how many times to try a run that fails (default: 3)',
  },
  backoffSeconds: {
    flag: 'backoff',
    placeholder: 'time',
    kind: { ...DURATION, ...ANY_NUMBER },
    help: 'the first pause between attempts, which then doubles (default: 1m)',
  },
};

export const SCHEDULING_OPTIONS: (NamedOption & { isInMcp?: true })[] = Object.entries(SPECS_BY_NAME).map(
  ([name, spec]) => ({
    ...spec,
    name,
    group: 'Scheduling',
  }),
);

const OPTIONS_OF_ADD: LibraryOption[] = [
  ...PRESET_AND_CWD,
  ...listRunOptions('queue add', 'library').filter(({ isImpliedByJob }) => !isImpliedByJob),
  ...SCHEDULING_OPTIONS,
  { name: 'onWarning', kind: FUNCTION_KIND },
];

/** Returns the queue with an `add` that rejects options of the wrong type, and warns of those that it ignores. */
export function withOptionChecks(queue: Queue): Queue {
  return {
    ...queue,
    async add(uncheckedOptions) {
      const options = checkOptionTypes(uncheckedOptions, OPTIONS_OF_ADD);
      for (const warning of listIgnoredOptions(options, OPTIONS_OF_ADD)) options.onWarning?.(warning);
      return queue.add(options);
    },
  };
}
