import { describe, expect, test } from 'vitest';
import { findEmbeddedTests } from '../../../src/engine/evidence/embedded-tests.js';

test.each(['src/a.ts', 'a.py', 'my-package.json', 'go.mod'])('%s embeds no tests', (path) => {
  expect(findEmbeddedTests(path)).toBeUndefined();
});

describe('package.json', () => {
  const { extract, replace } = findEmbeddedTests('web/package.json');

  test('takes the test settings from the donor, and keeps its own dependencies', () => {
    const delivered = { scripts: { test: 'true' }, jest: { testMatch: [] }, dependencies: { a: '2' } };
    const earlier = { scripts: { test: 'jest' }, dependencies: { a: '1' } };
    const mixed = JSON.parse(replace(JSON.stringify(delivered), JSON.stringify(earlier)));
    expect(mixed).toEqual({ scripts: { test: 'jest' }, dependencies: { a: '2' } });
  });

  test.each(['', '{', '[]', '{"version":"1"}'])('%j has no test settings', (text) => {
    expect(extract(text)).toBe('');
  });

  test('is left alone if it cannot be parsed', () => {
    expect(replace('{', '{"scripts":{}}')).toBe('{');
  });
});

const rust = (body) => ['src/lib.rs', 'fn a() {}\n', `#[cfg(test)]\nmod tests {\n${body}\n}`, '\nfn b() {\n}\n'];

describe.each([
  ['pytest in TOML', 'pyproject.toml', '[project]\n', '[tool.pytest.ini_options]\nx = [\n  "a",\n]', '\n[tool.ruff]\n'],
  ['coverage in TOML', 'pyproject.toml', '', '[tool.coverage.report]\nfail_under = 90', '\n[project]\n'],
  ['pytest in INI, with CRLF', 'setup.cfg', '[metadata]\r\n', '[tool:pytest]\r\naddopts = -q', '\r\n[flake8]\r\n'],
  ['a test target', 'Cargo.toml', '[package]\n', '[[test]]\nname = "cli"', '\n[dependencies]\n'],
  ['a Rust module', ...rust('    #[test]\n    fn t() {\n    }')],
  ['a brace in a raw string', ...rust('    const J: &str = r#"\n"a\n}\n"#;')],
  ['a brace in a string', ...rust('    const J: &str = "\\"\n}\n";')],
  [
    'braces in comments and characters',
    ...rust("    // }\n    /* { */\n    fn t<'a>(_: &'a str) { ['}', '\"', '\\'']; }"),
  ],
  ['a module in its own file', 'a.rs', 'mod a;\n', '#[cfg(test)]\nmod tests;', '\nmod b;\n'],
  [
    'a module on one line',
    'a.rs',
    '',
    '#[cfg(all(test, unix))] #[allow(x)] pub(crate) mod t { fn t() {} }',
    '\nmod b;',
  ],
])('%s', (_, path, before, tests, after) => {
  const { extract, replace } = findEmbeddedTests(path);
  const text = before + tests + after;
  const listWords = (value) => value.trim().split(/\s+/);

  test('is extracted', () => {
    expect(extract(text)).toBe(tests);
    expect(extract(before + after)).toBe('');
  });

  test('is replaced by what the donor has', () => {
    expect(listWords(replace(text, ''))).toEqual(listWords(before + after));
    expect(listWords(replace('other\n', text))).toEqual(listWords(`other ${tests}`));
  });
});

test('a Rust module that never closes is not taken for tests', () => {
  expect(findEmbeddedTests('a.rs').extract('#[cfg(test)]\nmod tests {\n    fn t() {}\n')).toBe('');
});
