import { expect, it } from 'vitest';
import { isRepositoryAllowed } from '../../src/queue/worker/allow-list.js';

it.each([
  ['https://example.com/acme/app.git', 'example.com/acme/*', true],
  ['git@example.com:acme/app.git', 'example.com/acme/*', true],
  ['/srv/git/.hidden', '/srv/git/*', true],
  ['https://example.com/other/app.git', 'example.com/acme/*', false],
  ['https://example.com/acme/../other/app.git', '**', false],
  ['/srv/git/x/../../private', '/srv/git/*/../../*', false],
  ['https://example.com/acme/..%2fother', 'example.com/acme/*', false],
  ['https://example.com/acme/%2e%2e/other', 'https://example.com/acme/**', false],
  ['https://example.com/acme/%2E%2E/other', 'https://example.com/acme/**', false],
])('%s is allowed by %s: %s', (address, pattern, isAllowed) => {
  expect(isRepositoryAllowed(address, [pattern])).toBe(isAllowed);
});

it('allows every repository when there is no --allow', () => {
  expect(isRepositoryAllowed('/any/folder', undefined)).toBe(true);
});
