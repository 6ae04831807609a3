import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';

export const LOOPBACK = '127.0.0.1';

/** Any port, so that a tunnel may end on another. A name that someone else's DNS points here does not pass. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const POLICY = [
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
  'Content-Security-Policy': POLICY.join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

export const newToken = () => randomBytes(16).toString('hex');

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** The token is the first part of every path. A cookie would also go to every other server on this machine. */
export function guard(token: string): MiddlewareHandler {
  return async (context, next) => {
    const { host = '', origin } = context.req.header();
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    if (!OWN_HOST.test(host)) return context.text(`The dashboard answers only as ${LOOPBACK} or localhost.\n`, 403);
    if (origin !== undefined && origin !== `http://${host}`)
      return context.text('The dashboard answers only its own page.\n', 403);
    if (!isSame(context.req.path.split('/')[1] ?? '', token))
      return context.text('Open the whole URL that hats printed. Its token is new at each start.\n', 403);
    return next();
  };
}
