import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from '../base/files.js';
import { asObject, asText, parseJsonObject } from '../base/json.js';
import { decodeLoosely } from '../base/text-file.js';

/** Captures the targets of a Makefile rule. It does not match `:=` or `::=`, which are assignments. */
const RULE = /^([\w. -]+)\t?:(?!:?=)/;

/** Guesses the test command, `{{ verify }}`, from files such as package.json. Returns undefined if it finds none. */
export function detectVerify(cwd: string): string | undefined {
  const has = (name: string) => existsSync(join(cwd, name));
  const read = (name: string) => decodeLoosely(readIfPresent(join(cwd, name)) ?? Buffer.alloc(0));

  const script = asText(asObject(parseJsonObject(read('package.json'))?.scripts).test);
  // `npm init` writes a test script that only fails.
  if (script && !script.includes('no test specified')) {
    if (has('pnpm-lock.yaml')) return 'pnpm test';
    if (has('yarn.lock')) return 'yarn test';
    return has('bun.lock') || has('bun.lockb') ? 'bun run test' : 'npm test';
  }
  if (has('Cargo.toml')) return 'cargo test';
  if (has('go.mod')) return 'go test ./...';
  if (has('pyproject.toml')) {
    if (has('uv.lock')) return 'uv run pytest';
    return has('poetry.lock') ? 'poetry run pytest' : 'python3 -m pytest';
  }
  // This is the order in which make looks for its file.
  const makefile = read(['GNUmakefile', 'makefile'].find(has) ?? 'Makefile');
  const targets = makefile.split('\n').flatMap((line) => RULE.exec(line)?.[1]?.split(' ') ?? []);
  const target = ['test', 'check'].find((name) => targets.includes(name));
  return target ? `make ${target}` : undefined;
}
