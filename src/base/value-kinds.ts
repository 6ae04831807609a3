// The kinds of value that an option can have. Each kind describes one value three ways: as text on a command line, as a
// JavaScript value given to the library, and as JSON Schema.
import { isObject, type JsonObject } from './json.js';
import { parseDurationSeconds } from './time.js';

export interface ValueKind<Value = unknown> {
  /** Completes the sentence "The option must be …". */
  description: string;
  accepts(value: unknown): value is Value;
  schema: JsonObject;
  /** Converts a flag's text. A kind without a parser keeps the text. */
  parser?: TextParser<Value>;
  /** The only texts that the flag accepts. */
  choices?: readonly string[];
}

export interface TextParser<Value> {
  /** Returns undefined for invalid text. `previous` is the value so far of a flag that is repeated. */
  parse(text: string, previous?: Value): Value | undefined;
  /** Tells the user what to write instead of invalid text. */
  advice: string;
}

const isString = (value: unknown) => typeof value === 'string';
const isNumber = (value: unknown) => typeof value === 'number';
const isPositive = (value: unknown): value is number => isNumber(value) && Number.isFinite(value) && value > 0;

function parsePositive(text: string): number | undefined {
  const value = Number(text);
  return isPositive(value) ? value : undefined;
}

function parseWholeNumber(text: string, minimum: number): number | undefined {
  const value = Number(text);
  return text.trim() !== '' && Number.isSafeInteger(value) && value >= minimum ? value : undefined;
}

export const TEXT: ValueKind<string> = {
  description: 'a string',
  accepts: isString,
  schema: { type: 'string', minLength: 1 },
};

export const SWITCH: ValueKind<boolean> = {
  description: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  schema: { type: 'boolean' },
};

export const POSITIVE_NUMBER: ValueKind<number> = {
  description: 'a number above 0',
  accepts: isPositive,
  schema: { type: 'number', exclusiveMinimum: 0 },
  parser: { parse: parsePositive, advice: 'Give a number above 0.' },
};

/** The library also accepts a fraction, because a program may have computed the value. */
export const COUNT: ValueKind<number> = {
  ...POSITIVE_NUMBER,
  schema: { type: 'integer', minimum: 1 },
  parser: { parse: (text) => parseWholeNumber(text, 1), advice: 'Give a whole number above 0.' },
};

export const COUNT_FROM_ZERO: ValueKind<number> = {
  description: 'a number',
  accepts: isNumber,
  schema: { type: 'integer', minimum: 0 },
  parser: { parse: (text) => parseWholeNumber(text, 0), advice: 'Give a whole number from 0 up.' },
};

/** A length of time. Its value is in seconds, and its text may also have units, as in `1h30m`. */
export const DURATION: ValueKind<number> = {
  ...POSITIVE_NUMBER,
  schema: { anyOf: [POSITIVE_NUMBER.schema, TEXT.schema] },
  parser: {
    parse: (text) => parsePositive(String(parseDurationSeconds(text) ?? text)),
    advice: 'Give a number above 0, in seconds, or a time such as 90s, 30m or 1h30m.',
  },
};

export const TEXT_LIST: ValueKind<string[]> = {
  description: 'an array of strings',
  accepts: (value): value is string[] => Array.isArray(value) && value.every(isString),
  schema: { type: 'array', items: { type: 'string' } },
  parser: { parse: (text, previous = []) => [...previous, text], advice: 'Give any text.' },
};

export const NAMED_VALUES: ValueKind<Record<string, string>> = {
  description: 'an object whose values are strings',
  // A JavaScript caller may pass a number or a boolean, which is filled in as text.
  accepts: (value): value is Record<string, string> =>
    isObject(value) && Object.values(value).every((entry) => typeof entry !== 'object' && typeof entry !== 'function'),
  schema: { type: 'object', additionalProperties: { type: 'string' } },
  parser: {
    parse(text, previous) {
      const separator = text.indexOf('=');
      if (separator < 1) return undefined;
      return { ...previous, [text.slice(0, separator)]: text.slice(separator + 1) };
    },
    advice: 'Write it as NAME=VALUE.',
  },
};

export function defineChoice<Choice extends string>(choices: readonly Choice[]): ValueKind<Choice> {
  return {
    description: `one of ${choices.join(', ')}`,
    accepts: (value): value is Choice => choices.some((choice) => choice === value),
    schema: { type: 'string', enum: choices },
    choices,
  };
}
