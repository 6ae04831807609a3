// The words in which CLIs say that they cannot go on. They change often, so a preset can add `limit_patterns`.

import type { ProviderError } from '../records.js';

const anyOf = (...patterns: RegExp[]) => `(?:${patterns.map(({ source }) => source).join('|')})`;

const LIMIT = anyOf(
  /you(?:['’]ve| have) (?:hit|reached|exceeded|exhausted) (?:your|the) (?:[\w-]+ ){0,3}(?:limit|quota|capacity)(?: on this model)?/,
  /you(?:['’]re| are) out of (?:[\w-]+ ){0,2}(?:usage|credits)/,
  /(?:claude (?:ai )?|opus |sonnet )?(?:usage|rate|request|session|daily|weekly|monthly|\d+-hour)[ _-]limit (?:has been |was |is )?(?:reached|exceeded)/,
  /limit reached(?= [·∙•] resets)/,
  /quota (?:has been |was )?(?:exceeded|exhausted)/,
  /(?:429 )?too many requests/,
  /(?:the )?request was throttled(?: by the service)?(?: \(request_id: [\w-]+\))?/,
  /(?:Terminal|Retryable)QuotaError|RESOURCE_EXHAUSTED|rate_limit_error|ThrottlingException/,
  /(?:status|http|error|code)\W{1,3}429/,
);

const LOGGED_OUT = anyOf(
  /(?:you are |you['’]re )?not (?:logged|signed) in/,
  /(?:invalid|incorrect|missing|no) api[ _-]key(?: found| provided)?/,
  /api[ _-]key (?:is )?(?:not valid|invalid|missing|required)/,
  /authentication (?:is )?(?:required|failed)|no authentication information/,
  /(?:oauth|access|refresh) token (?:has |is |was )?(?:expired|revoked)/,
  /401 unauthorized|please run \/login/,
);

/** What stands before a notice, and what shows that the words after it belong to it. */
const PREFIX = /^[^\p{L}\p{N}"'`“<]{0,4}(?:(?:api |\w+)?error: )?/u.source;
const SUFFIX = /\s*[.!]?$|\s*[|·∙•]|\s*[-—.,:!(].*\b(?:resets?|try again|retry (?:in|after)|upgrade|log ?in)\b/.source;

const LONGEST_NOTICE = 400;
/** Only a model writes one. */
const TAG = /<(?:event|promise)\b/;

function matcher(notice: string) {
  const anywhere = new RegExp(`\\b${notice}\\b`, 'i');
  const alone = new RegExp(`${PREFIX}${notice}(?:${SUFFIX})`, 'iu');
  const hasPhrase = (text: string, phrases: string[]) =>
    phrases.some((phrase) => text.toLowerCase().includes(phrase.toLowerCase()));
  return {
    /** For what the CLI itself wrote. */
    isIn: (text: string, phrases: string[] = []) => anywhere.test(text) || hasPhrase(text, phrases),
    /** For what a model may have written: the text is the notice, and does not just speak of one. */
    isAllOf(text: string, phrases: string[] = []): boolean {
      const [first = '', ...rest] = text.trim().split(/\s*\n\s*/);
      // A line of advice may follow, such as "/upgrade to increase your usage limit".
      const isBare = text.length <= LONGEST_NOTICE && !TAG.test(text);
      return isBare && rest.every((line) => line.startsWith('/')) && (alone.test(first) || hasPhrase(first, phrases));
    },
  };
}

/** Claude Code can print its own error in place of the model's reply, and still succeed. */
export function errorInReply(reply: string): ProviderError | undefined {
  const status = /^API Error: ([45]\d\d)\b.*$/.exec(reply)?.[1];
  if (status && !TAG.test(reply)) return { message: reply, status: Number(status) };
  return /^[\w ]+ · Please run \/login$/.test(reply) ? { message: reply, status: 401 } : undefined;
}

export const limitNotice = matcher(LIMIT);
export const loggedOutNotice = matcher(LOGGED_OUT);
