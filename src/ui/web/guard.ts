// Admits only requests from the dashboard's own page, and sets the security headers of every response.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';

export const LOOPBACK = '127.0.0.1';

/** Accepts any port, so that a tunnel can use a different one. Other host names are refused, to stop DNS rebinding. */
const LOCAL_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  'Content-Security-Policy': CONTENT_SECURITY_POLICY.join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

export const createToken = () => randomBytes(16).toString('hex');

function isTokenEqual(given: string, token: string): boolean {
  const givenBytes = Buffer.from(given);
  const tokenBytes = Buffer.from(token);
  return givenBytes.length === tokenBytes.length && timingSafeEqual(givenBytes, tokenBytes);
}

/** Requires the token as the first segment of every path. A cookie would be sent to every other local server too. */
export function createRequestGuard(token: string): MiddlewareHandler {
  return async (context, next) => {
    const { host = '', origin } = context.req.header();
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    if (!LOCAL_HOST.test(host)) return context.text(`The dashboard answers only as ${LOOPBACK} or localhost.\n`, 403);
    if (origin !== undefined && origin !== `http://${host}`)
      return context.text('The dashboard answers only its own page.\n', 403);
    if (!isTokenEqual(context.req.path.split('/')[1] ?? '', token))
      return context.text('Open the whole URL that hats printed. Its token is new at each start.\n', 403);
    return next();
  };
}
