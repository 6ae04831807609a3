import { describe, expect, it } from 'vitest';
import { detectVerify } from '../../src/checks/detect-verify.js';
import { folderWith } from '../support/presets.js';

const scripts = (test) => JSON.stringify({ scripts: { test } });

describe('the test command of a project', () => {
  it.each([
    [{ 'package.json': `\ufeff${scripts('vitest')}`, Makefile: 'test:' }, 'npm test'],
    [{ 'package.json': scripts('vitest'), 'pnpm-lock.yaml': '' }, 'pnpm test'],
    [{ 'package.json': scripts('vitest'), 'yarn.lock': '' }, 'yarn test'],
    [{ 'package.json': scripts('vitest'), 'bun.lock': '' }, 'bun run test'],
    [{ 'package.json': scripts('echo "Error: no test specified" && exit 1'), 'go.mod': '' }, 'go test ./...'],
    [{ 'package.json': '{broken', 'Cargo.toml': '' }, 'cargo test'],
    [{ 'pyproject.toml': '' }, 'python3 -m pytest'],
    [{ 'pyproject.toml': '', 'uv.lock': '' }, 'uv run pytest'],
    [{ Makefile: 'check:\r\nlint test: all\r\n' }, 'make test'],
    [{ GNUmakefile: 'check::\n' }, 'make check'],
    [{ Makefile: '.PHONY: test\ntest := 1\ncheck ::= 2\nunit-test:\n' }, undefined],
    [{}, undefined],
  ])('with %j is %s', (files, command) => expect(detectVerify(folderWith(files))).toBe(command));
});
