// Finds the variables whose names suggest a secret, in the environment and in `.env` files.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { getErrorCode } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { MB } from '../base/limits.js';
import { MIN_SECRET_LENGTH, type Secret } from '../base/masker.js';
import { decodeLoosely, readFileStart } from '../base/text-file.js';

/** Matches a word that suggests a secret. Most may end a longer word, as in PGPASSWORD, but KEY may not (MONKEY). */
const SECRET_WORD =
  /^(\w*(TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL)S?|(API|APP|ACCESS|AUTH|SECRET|PRIVATE|MASTER|SIGNING|LICENSE|SSH)?KEYS?|(DB|SSH)?PASS|PWD|PAT|AUTH|AUTHORIZATION)$/;
/** If a name ends in one of these words, its value only describes a secret, as in TOKEN_FILE or AUTH_TYPE. */
const METADATA_WORD =
  /^(PATH|FILE|FILENAME|DIR|SOCK|URL|URI|ENDPOINT|HOST|DOMAIN|ID|NAME|USER|USERNAME|EMAIL|TYPE|MODE|METHOD|PROVIDER|BACKEND|ALGORITHM|PREFIX|COMMAND|CMD|HELPER|TTL|TIMEOUT|EXPIRY|EXPIRATION|MS|SECONDS|LENGTH|LIMIT|COUNT|BUDGET|ENABLED|DISABLED)$/;
/** Matches names that contain a secret word by coincidence, such as the working directory's PWD or MAX_TOKENS. */
const NOT_SECRET =
  /^(PWD|GIT_CONFIG_KEY_\d+|GOOGLE_APPLICATION_CREDENTIALS)$|(^|_)((PUBLIC|PUBLISHABLE|CACHE|PRIMARY|PARTITION|SORT)_KEY|(MAX|MIN|NUM)_(\w+_)?TOKENS)(_|$)/;

export function isSecretName(name: string): boolean {
  // Words are split at punctuation, at digits, and where camelCase has a capital.
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toUpperCase()
    .match(/[A-Z]+|\d+/g);
  if (!words || NOT_SECRET.test(words.join('_')) || METADATA_WORD.test(words.at(-1) ?? '')) return false;
  return words.some((word) => SECRET_WORD.test(word));
}

/**
 * Matches an assignment, even one that is commented out, because that key may still work. Node's util.parseEnv is not
 * used because it ends a value at an escaped quote, and lets a stray line corrupt the next name.
 * The groups are the name, the quote character, a quoted value, and an unquoted value.
 */
const ASSIGNMENT =
  /^[ \t#]*(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|: )[ \t]*(?:(["'`])((?:\\[\s\S]|(?!\2)[^\\])*\\?)\2[ \t]*(?:#.*)?$|(.*))/gm;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Programs that load `.env` files disagree about escapes and comments, so this returns every possible reading. */
function parseEnvFile(text: string): Secret[] {
  return [...text.matchAll(ASSIGNMENT)].flatMap(([, name = '', , quoted, unquoted = '']) => {
    const values = quoted === undefined ? interpretUnquoted(unquoted) : interpretQuoted(quoted);
    return values.map((value) => ({ name, value }));
  });
}

/** A comment may start at any `#`, or only at one that follows a space. A quote that was never closed is dropped. */
function interpretUnquoted(text: string): string[] {
  const withoutComment = [text.replace(/(^|\s)#.*/, ''), text.replace(/#.*/, '')];
  return withoutComment.map((value) => value.trim().replace(/^["'`]/, ''));
}

/** Backslash escapes may be kept, or decoded. */
function interpretQuoted(text: string): string[] {
  return [text, text.replace(/\\([nrt"'`$\\])/g, (_, letter: string) => ESCAPES[letter] ?? letter)];
}

/** Returns undefined for a file that the user cannot read. The user's agents and checks cannot print that file either. */
function ifReadable<T>(action: () => T): T | undefined {
  try {
    return ifPresent(action);
  } catch (error) {
    if (['EACCES', 'EPERM', 'ELOOP'].includes(getErrorCode(error) ?? '')) return undefined;
    throw error;
  }
}

function readEnvFiles(folder: string): string[] {
  const names = (ifReadable(() => readdirSync(folder)) ?? []).filter((name) => /^\.env($|\.)/.test(name));
  // A `.env` may be a Python environment's folder, or a password manager's pipe that would block.
  const read = (path: string) => (statSync(path).isFile() ? decodeLoosely(readFileStart(path, MB)) : '');
  return names.sort().map((name) => ifReadable(() => read(join(folder, name))) ?? '');
}

/** Returns the distinct values that look like secrets in `env` and in the `.env` and `.env.*` files of `folders`. */
export function findCandidateSecrets(env: NodeJS.ProcessEnv, folders: readonly string[]): Secret[] {
  const variables = [
    ...Object.entries(env).map(([name, value = '']) => ({ name, value })),
    ...folders.flatMap(readEnvFiles).flatMap(parseEnvFile),
  ];
  const byValue = new Map<string, Secret>();
  for (const secret of variables) {
    const isCandidate = secret.value.trim().length >= MIN_SECRET_LENGTH && isSecretName(secret.name);
    if (isCandidate && !byValue.has(secret.value)) byValue.set(secret.value, secret);
  }
  return [...byValue.values()];
}
