// The one place that decides what kind of file a path is. Evidence and the proofs of a review both depend on it.

import picomatch from 'picomatch';

/**
 * `test` includes fixtures and snapshots. `runner-config` is a file that can change how every test runs.
 * `other` is documentation, a manifest, a lock file, a CI file or another tool's settings.
 */
export type PathKind = 'source' | 'test' | 'runner-config' | 'other';

export interface PathRules {
  /** The globs of `event_loop.test_files`. They replace the built-in patterns for tests. */
  testFiles?: string[];
  /** The working directory, relative to the repository's root. The globs are relative to it. */
  prefix?: string;
  /** The shell scripts that the project's check runs, relative to the repository's root. */
  checkScripts?: string[];
}

const anyOf = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join('|'));

const TEST_FOLDER = /(^|\/)([Tt]ests?|__tests__|specs?|testdata|__fixtures__|__snapshots__|e2e|\w+\.Tests?)\//;

/** The patterns from here on are matched against a file's name, without its folders. */
const TEST_NAME = anyOf(
  /^test[_.-]/,
  /^tests\.\w+$/,
  /[._-](test|spec)s?(-d)?\.\w+$/,
  /[a-z](Test|Spec)s?\.\w+$/,
  /\.snap$/,
);

const RUNNER_CONFIG_NAME = anyOf(
  /^(conftest\.py|\.?pytest\.(ini|toml)|tox\.ini|noxfile\.py|\.coveragerc)$/,
  /^(jest|vitest|vite|karma|playwright|cypress|ava|babel)[.-].*(conf|setup|workspace)/,
  /^(setupTests|setup-tests|test-setup|test\.setup)\.\w+$/,
  /^\.(mocharc|nycrc|c8rc|taprc|babelrc|rspec)/,
  /^(mocha\.opts|phpunit.*\.xml.*|nextest\.toml|bunfig\.toml|(spec|test|rails)_helper\.\w+)$/,
  /^(GNUmakefile|[Mm]akefile|\.?[Jj]ustfile|Rakefile)$/,
);
const RUNNER_CONFIG_PATH = /(^|\/)(__mocks__\/|\.cargo\/config(\.toml)?$)/;
/** In a folder of tests, a file with such a name prepares all of them, unless it is named like a test itself. */
const SETUP_NAME = /setup|config/i;

const MANIFEST_NAME = anyOf(
  /^(package|composer|deno|tsconfig.*|jsconfig|biome|renovate)\.jsonc?$/,
  /^(pyproject\.toml|setup\.(py|cfg)|MANIFEST\.in|Pipfile|Cargo\.toml|go\.(mod|work)|Gemfile|mix\.exs|pom\.xml)$/,
  /^(build|settings)\.gradle(\.kts)?$|\.(gemspec|csproj|sln)$|^pnpm-workspace\.yaml$/,
  /[.-]lock(b|\.json|\.yaml)?$|^npm-shrinkwrap\.json$|^go(\.work)?\.sum$/,
);
const DOCUMENT_NAME = anyOf(
  /\.(md|mdx|markdown|rst|adoc|txt)$/,
  /^(README|LICEN[CS]E|COPYING|NOTICE|AUTHORS|CHANGELOG|CHANGES|HISTORY|CODEOWNERS)$/,
);
const TOOL_SETTINGS_NAME = /^\.|^(eslint|prettier)\.config\.|^(hats|ralph|azure-pipelines)\.yml$|^Jenkinsfile$/;
/** Documentation, and hidden folders such as .github and .agent. */
const OTHER_FOLDER = /^docs?\/|(^|\/)\.[^/]+\//;

export function createPathClassifier({ testFiles, prefix, checkScripts = [] }: PathRules = {}) {
  const globs = testFiles?.map((glob) => [prefix, glob.replace(/^\.?\/|\/$/g, '')].filter(Boolean).join('/'));
  // A glob that names a folder stands for everything in it.
  const matchesTestGlob = globs && picomatch([...globs, ...globs.map((glob) => `${glob}/**`)], { dot: true });

  return (path: string): PathKind => {
    const name = path.slice(path.lastIndexOf('/') + 1);
    const isInTestFolder = TEST_FOLDER.test(path);
    const isSetup = isInTestFolder && SETUP_NAME.test(name) && !TEST_NAME.test(name);
    if (RUNNER_CONFIG_NAME.test(name) || RUNNER_CONFIG_PATH.test(path) || checkScripts.includes(path))
      return 'runner-config';
    const isTest = matchesTestGlob ? matchesTestGlob(path) : isInTestFolder || TEST_NAME.test(name);
    if (isTest) return isSetup ? 'runner-config' : 'test';
    const isOther = [MANIFEST_NAME, DOCUMENT_NAME, TOOL_SETTINGS_NAME].some((pattern) => pattern.test(name));
    return isOther || OTHER_FOLDER.test(path) ? 'other' : 'source';
  };
}
