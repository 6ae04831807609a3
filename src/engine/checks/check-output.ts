// Decides which untracked files are the output of a check, and so are not part of a run's work.

/** Only tools write these, so running the tests inside a step does not make them that step's work. */
const TOOL_CACHES = [
  /(^|\/)__pycache__\/[^/]+\.py[co]$/,
  /(^|\/)\.(pytest_cache|mypy_cache|ruff_cache|nyc_output|phpunit\.cache)\//,
  /(^|\/)\.(coverage|eslintcache|stylelintcache|phpunit\.result\.cache)$/,
];

/** Checks usually write these. Unlike a tool's cache, a step could also write one on purpose, such as a fixture. */
const KNOWN_OUTPUT = [
  /(^|\/)(__pycache__|\.cache|\.hypothesis|\.tox|\.nox|\.vite|\.vitest)\//,
  /(^|\/)(coverage|htmlcov|test-results|test-reports|TestResults|surefire-reports|playwright-report)\//,
  /(^|\/)(junit[^/]*|[^/]+[.-]junit|TEST-[^/]+|(test[-_]?)?(results?|report)|cobertura|clover)\.xml$/,
  /(^|\/)(coverage(-final)?\.(xml|json|out|txt|lcov|html)|cover\.out|lcov\.info|\.coverage\.[^/]+)$/,
  /\.(py[co]|tsbuildinfo|profraw|gcda)$/,
];

export const isToolCache = (path: string) => TOOL_CACHES.some((pattern) => pattern.test(path));

/** Whether `path` is a well-known cache or test report, or the preset's own `testReport`. */
export function isKnownOutput(path: string, testReport?: string): boolean {
  // `testReport` names a file or a folder. With the slashes, one comparison matches it and anything inside it.
  const isTestReport = testReport !== undefined && `${path}/`.startsWith(`${testReport}/`);
  return isTestReport || isToolCache(path) || KNOWN_OUTPUT.some((pattern) => pattern.test(path));
}
