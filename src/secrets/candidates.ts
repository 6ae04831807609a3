import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { MB } from '../base/limits.js';
import { MIN_SECRET_LENGTH, type Secret } from '../base/masker.js';
import { decodeLoosely, readStart } from '../base/text-file.js';

/** A word of a name that speaks of a secret. Most may end a longer word, as in PGPASSWORD, but MONKEY is no key. */
const SECRET_WORD =
  /^(\w*(TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL)S?|(API|APP|ACCESS|AUTH|SECRET|PRIVATE|MASTER|SIGNING|LICENSE|SSH)?KEYS?|(DB|SSH)?PASS|PWD|PAT|AUTH|AUTHORIZATION)$/;
/** A last word that makes the value something about a secret: where it is, or what kind. */
const ABOUT_A_SECRET =
  /^(PATH|FILE|FILENAME|DIR|SOCK|URL|URI|ENDPOINT|HOST|DOMAIN|ID|NAME|USER|USERNAME|EMAIL|TYPE|MODE|METHOD|PROVIDER|BACKEND|ALGORITHM|PREFIX|COMMAND|CMD|HELPER|TTL|TIMEOUT|EXPIRY|EXPIRATION|MS|SECONDS|LENGTH|LIMIT|COUNT|BUDGET|ENABLED|DISABLED)$/;
const NOT_SECRET =
  /^(PWD|GIT_CONFIG_KEY_\d+|GOOGLE_APPLICATION_CREDENTIALS)$|(^|_)((PUBLIC|PUBLISHABLE|CACHE|PRIMARY|PARTITION|SORT)_KEY|(MAX|MIN|NUM)_(\w+_)?TOKENS)(_|$)/;

export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toUpperCase()
    .match(/[A-Z]+|\d+/g);
  if (!words || NOT_SECRET.test(words.join('_')) || ABOUT_A_SECRET.test(words.at(-1) ?? '')) return false;
  return words.some((word) => SECRET_WORD.test(word));
}

/**
 * An assignment, also one that is commented out: that key may still work. util.parseEnv is no use here: it ends a value
 * at an escaped quote, and lets a stray line spoil the next name.
 */
const ASSIGNMENT =
  /^[ \t#]*(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|: )[ \t]*(?:(["'`])((?:\\[\s\S]|(?!\2)[^\\])*\\?)\2[ \t]*(?:#.*)?$|(.*))/gm;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Programs that load such a file differ over escapes and comments, so a variable has each value that one might give it. */
function variablesIn(text: string): Secret[] {
  return [...text.matchAll(ASSIGNMENT)].flatMap(([, name = '', , quoted, bare = '']) => {
    const values =
      quoted === undefined
        ? [bare.replace(/(^|\s)#.*/, ''), bare.replace(/#.*/, '')].map((value) => value.trim().replace(/^["'`]/, ''))
        : [quoted, quoted.replace(/\\([nrt"'`$\\])/g, (_, letter: string) => ESCAPES[letter] ?? letter)];
    return values.map((value) => ({ name, value }));
  });
}

/** What the user cannot read, no agent or check of theirs can print. */
function ifReadable<T>(action: () => T): T | undefined {
  try {
    return ifPresent(action);
  } catch (error) {
    if (['EACCES', 'EPERM', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

function envFilesIn(folder: string): string[] {
  const names = (ifReadable(() => readdirSync(folder)) ?? []).filter((name) => /^\.env($|\.)/.test(name));
  // A `.env` may be a Python environment's folder, or a password manager's pipe that would block.
  const read = (path: string) => (statSync(path).isFile() ? decodeLoosely(readStart(path, MB)) : '');
  return names.sort().map((name) => ifReadable(() => read(join(folder, name))) ?? '');
}

/** The values, each once, that look like secrets in `env` and in the `.env` and `.env.*` files of `folders`. */
export function candidateSecrets(env: NodeJS.ProcessEnv, folders: readonly string[]): Secret[] {
  const variables = [
    ...Object.entries(env).map(([name, value = '']) => ({ name, value })),
    ...folders.flatMap(envFilesIn).flatMap(variablesIn),
  ];
  const byValue = new Map<string, Secret>();
  for (const secret of variables) {
    const wanted = secret.value.trim().length >= MIN_SECRET_LENGTH && isSecretName(secret.name);
    if (wanted && !byValue.has(secret.value)) byValue.set(secret.value, secret);
  }
  return [...byValue.values()];
}
