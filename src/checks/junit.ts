import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { asList, asObject, asText, type JsonObject } from '../base/json.js';
import type { TestResults } from '../engine/checks/test-results.js';
import { Tally, type TestOutcome, UNNAMED } from './runners/runner.js';

const REPEATED_ELEMENTS = ['testsuites', 'testsuite', 'testcase'];
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The parser puts `@_` before an attribute's name. Its entity decoding is off, so XML's own five are decoded here. */
function getAttribute(element: JsonObject, name: string): string {
  return asText(element[`@_${name}`]).replace(
    /&(amp|lt|gt|quot|apos);/g,
    (_, entity: string) => ENTITIES[entity] ?? '',
  );
}

function getOutcome(test: JsonObject): TestOutcome {
  if ('failure' in test || 'error' in test) return 'failed';
  return 'skipped' in test ? 'skipped' : 'passed';
}

/** Reads the results in a JUnit XML report. Returns undefined if the report is malformed or has no test suite. */
export function readJunit(xml: string): TestResults | undefined {
  if (XMLValidator.validate(xml) !== true) return undefined;
  const parser = new XMLParser({
    ignoreAttributes: false,
    // A report may define entities that expand without end.
    processEntities: false,
    isArray: (name) => REPEATED_ELEMENTS.includes(name),
  });
  const tally = new Tally();
  const { results } = tally;

  function visit(suite: JsonObject, path: string[]): void {
    const failedBefore = results.counts.failed;
    for (const test of asList(suite.testcase).map(asObject)) {
      const outcome = getOutcome(test);
      // Many runners repeat the file's name as the suite or the class, so duplicates are dropped.
      const location = new Set([getAttribute(test, 'file'), ...path, getAttribute(test, 'classname')]);
      results.counts[outcome]++;
      tally.addName(outcome, ...location, getAttribute(test, 'name'));
    }
    for (const inner of asList(suite.testsuites).map(asObject)) visit(inner, path);
    for (const inner of asList(suite.testsuite).map(asObject)) visit(inner, [...path, getAttribute(inner, 'name')]);
    const declaredFailures = Number(getAttribute(suite, 'failures')) + Number(getAttribute(suite, 'errors'));
    if (declaredFailures > 0 && results.counts.failed === failedBefore) tally.markIncomplete(UNNAMED);
  }

  const document = asObject(parser.parse(xml));
  results.runs = 'testsuites' in document || 'testsuite' in document ? 1 : 0;
  visit(document, []);
  return tally.end();
}
