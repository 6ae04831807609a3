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

const TEST_FOLDER = anyOf(
  /(^|\/)([Tt]ests?|specs?|e2e|cypress|fixtures|test[_-]?data|__(tests?|fixtures|snapshots)__)\//,
  /(^|\/)(unit|integration|functional|acceptance|e2e)[_-]?tests?\//,
  // .NET and Xcode name the folder after the project, and Gradle after the source set.
  /[\w.]Tests\/|\.Test\/|(^|\/)src\/\w+Test\//,
);
/** Maven and Gradle keep no tests here, whatever a package or a class is called. */
const MAIN_SOURCE_SET = /(^|\/)src\/main\/(java|kotlin|scala|groovy)\//;

/** The patterns from here on are matched against a file's name, without its folders. */
const TEST_NAME = anyOf(
  /^test[_.-]/,
  /^tests\.\w+$/,
  /[._-]tests?(-d)?\.\w+$/,
  /\.(spec|cy|e2e-spec)\.\w+$|_spec\.(rb|lua|cr|js|ts)$/,
  /[a-z\d]Tests?\.(java|kt|scala|groovy|cs|fs|vb|php|swift|m)$|[a-z\d]Spec\.(kt|scala|groovy|hs)$/,
  /\.(snap|golden|bats|feature|t)$/,
);
/** These are not tests by their name alone: Go builds every file that does not end in _test.go into the program. */
const NEVER_TEST_NAME = /(?<!_test)\.go$|\.(md|mdx|markdown|adoc)$/;

const RUNNER_CONFIG_NAME = anyOf(
  /^(conftest\.py|\.?pytest\.(ini|toml)|tox\.ini|noxfile\.py|\.coveragerc)$/,
  /^(jest|vitest|vite|karma|playwright|cypress|ava|babel)(\.[\w.-]*|-)(conf|config|[Ss]etup|workspace)[.-]/,
  /^jest-\w+\.json$/,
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
/** Such as .github and .agent. A workflow called test.yml is not a test. */
const HIDDEN_FOLDER = /(^|\/)\.[^/]+\//;
/** No test is expected to depend on a benchmark or an example. */
const SAMPLE_FOLDERS = ['bench', 'benches', 'benchmark', 'benchmarks', 'example', 'examples'];

export function createPathClassifier({ testFiles, prefix, checkScripts = [] }: PathRules = {}) {
  const globs = testFiles?.map((glob) => [prefix, glob.replace(/^\.?\/|\/$/g, '')].filter(Boolean).join('/'));
  // A glob that names a folder stands for everything in it.
  const matchesTestGlob = globs && picomatch([...globs, ...globs.map((glob) => `${glob}/**`)], { dot: true });

  const topFolders = ['doc', 'docs', ...SAMPLE_FOLDERS];
  const otherFolders = topFolders.flatMap((name) => (prefix ? [`${name}/`, `${prefix}/${name}/`] : `${name}/`));

  return (path: string): PathKind => {
    const name = path.slice(path.lastIndexOf('/') + 1);
    const isInTestFolder = TEST_FOLDER.test(path) && !MAIN_SOURCE_SET.test(path);
    const isHidden = HIDDEN_FOLDER.test(path);
    const hasTestName = TEST_NAME.test(name) && !NEVER_TEST_NAME.test(name) && !MAIN_SOURCE_SET.test(path);
    const isSetup = isInTestFolder && SETUP_NAME.test(name) && !hasTestName;
    if (RUNNER_CONFIG_NAME.test(name) || RUNNER_CONFIG_PATH.test(path) || checkScripts.includes(path))
      return 'runner-config';
    const isTest = matchesTestGlob ? matchesTestGlob(path) : isInTestFolder || (hasTestName && !isHidden);
    if (isTest) return isSetup ? 'runner-config' : 'test';
    const isOther = [MANIFEST_NAME, DOCUMENT_NAME, TOOL_SETTINGS_NAME].some((pattern) => pattern.test(name));
    return isOther || isHidden || otherFolders.some((folder) => path.startsWith(folder)) ? 'other' : 'source';
  };
}
