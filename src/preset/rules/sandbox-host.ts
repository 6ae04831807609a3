import type { Rule } from './rule.js';

/** A wildcard must be followed by at least two labels, because `*.com` would be most of the network. */
const HOST = /^(\*\.(?=.*\.))?[a-z\d_][\w.-]*(:\d{1,5})?$/i;

/** Reports an entry of `sandbox.network` that is not a host name. */
export const sandboxHost: Rule = ({ preset, report, at }) => {
  for (const [index, host] of (preset.sandbox?.network ?? []).entries())
    if (!HOST.test(host))
      report.error(
        'sandbox-host',
        at('sandbox', 'network', index),
        'Write a host, as example.com, *.example.com or 127.0.0.1:4873.',
      );
};
