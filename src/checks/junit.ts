import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { asList, asObject, asText, type JsonObject } from '../base/json.js';
import type { TestResults } from '../engine/checks/test-results.js';
import { Tally, UNNAMED } from './runners/runner.js';

const ELEMENTS = ['testsuites', 'testsuite', 'testcase'];
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The results in a JUnit XML report; nothing where it is not whole. */
export function readJunit(xml: string): TestResults | undefined {
  if (XMLValidator.validate(xml) !== true) return undefined;
  const parser = new XMLParser({
    ignoreAttributes: false,
    // A report may define entities that expand without end.
    processEntities: false,
    isArray: (name) => ELEMENTS.includes(name),
  });
  const tally = new Tally();
  const { results } = tally;
  const attribute = (element: JsonObject, name: string) =>
    asText(element[`@_${name}`]).replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity] ?? '');

  function visit(suite: JsonObject, path: string[]): void {
    const failedBefore = results.counts.failed;
    for (const test of asList(suite.testcase).map(asObject)) {
      const outcome = 'failure' in test || 'error' in test ? 'failed' : 'skipped' in test ? 'skipped' : 'passed';
      const place = new Set([attribute(test, 'file'), ...path, attribute(test, 'classname')]);
      results.counts[outcome]++;
      tally.name(outcome, ...place, attribute(test, 'name'));
    }
    for (const inner of asList(suite.testsuites).map(asObject)) visit(inner, path);
    for (const inner of asList(suite.testsuite).map(asObject)) visit(inner, [...path, attribute(inner, 'name')]);
    const declared = Number(attribute(suite, 'failures')) + Number(attribute(suite, 'errors'));
    if (declared > 0 && results.counts.failed === failedBefore) tally.doubt(UNNAMED);
  }

  const document = asObject(parser.parse(xml));
  results.runs = Number('testsuites' in document || 'testsuite' in document);
  visit(document, []);
  return tally.end();
}
