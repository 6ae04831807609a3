// The words in which CLIs say that they cannot go on. They change often, so a preset can add `limit_patterns`.
import type { ProviderError } from '../records.js';

export type ErrorKind = 'credit' | 'login' | 'limit' | 'outage';

interface Row {
  kind: ErrorKind;
  isStatus(status: number): boolean;
  wordings: RegExp[];
}

/** The first row that fits counts. What fits none is an ordinary failure. */
export const ERROR_KINDS: Row[] = [
  {
    kind: 'credit',
    isStatus: (status) => status === 402,
    wordings: [
      /(?:your )?credit balance (?:is )?too low/,
      /(?:you(?:['’]ve| have) )?reached your (?:specified (?:workspace )?api usage limits|workspace credit limit)/,
      /(?:you(?:['’]re| are) |your (?:workspace|org) is )?out of (?:usage )?credits/,
      /your org is out of usage/,
      /(?:you(?:['’]ve| have)? )?hit your (?:monthly )?spend(?:ing)? (?:cap|limit)/,
      /(?:you(?:['’]ve| have) hit your )?org['’]s monthly (?:usage|spend) limit/,
      /insufficient[ _](?:quota|credits?|balance)|billing_error|enforced_spend_limit_reached/,
      // Google says nearly the same of a limit that lifts in a minute.
      /you exceeded your current quota(?=.{0,200}openai\.com)/,
      /quota exceeded\. check your plan and billing details/,
    ],
  },
  {
    kind: 'limit',
    isStatus: (status) => status === 429,
    wordings: [
      /you(?:['’]ve| have)? (?:hit|reached|exceeded|exhausted) (?:your|the) (?:[\w-]+ ){0,3}(?:limit|quota|capacity)(?: on this model)?/,
      /you(?:['’]re| are) out of (?:[\w-]+ ){0,2}(?:usage|credits)/,
      /(?:claude (?:ai )?|opus |sonnet )?(?:usage|rate|request|session|daily|weekly|monthly|\d+-hour)[ _-]limit (?:has been |was |is )?(?:reached|exceeded)/,
      /limit reached(?= [·∙•] resets)/,
      /quota (?:has been |was )?(?:exceeded|exhausted)/,
      /(?:429 )?too many requests/,
      /(?:the )?request was throttled(?: by the service)?(?: \(request_id: [\w-]+\))?/,
      /(?:Terminal|Retryable)QuotaError|RESOURCE_EXHAUSTED|rate_limit_error|ThrottlingException/,
      /(?:status|http|error|code)\W{1,3}429/,
    ],
  },
  {
    kind: 'login',
    isStatus: (status) => status === 401,
    wordings: [
      /(?:you are |you['’]re )?not (?:logged|signed) in/,
      /(?:invalid or missing|invalid|incorrect|missing|no) api[ _-]key(?: found| provided)?/,
      /api[ _-]key (?:is )?(?:not valid|invalid|missing|required)/,
      /authentication (?:is )?(?:required|failed)|no authentication information/,
      /(?:oauth|access|refresh) token (?:has |is |was )?(?:expired|revoked)/,
      /(?:your )?session (?:has )?expired(?: and could not be refreshed)?/,
      /401 unauthorized|please run \/login/,
    ],
  },
  {
    kind: 'outage',
    isStatus: (status) => status >= 500 && status < 600,
    wordings: [
      /(?:the model is )?overloaded(?:_error)?/,
      /(?:selected model is )?at capacity/,
      /(?:we['’]re )?currently experiencing high demand/,
      /(?:50\d )?(?:internal server error|bad gateway|service (?:is )?(?:temporarily |currently )?unavailable|gateway time-?out)/,
      /(?:status|http|api error)\W{1,3}5\d\d/,
      /connection error|(?:unable to|cannot) connect to api|waiting for network/,
      /fetch failed|error sending request|stream disconnected before completion|socket hang up/,
      /ECONNREFUSED|ECONNRESET|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|ETIMEDOUT/,
    ],
  },
];

/** What stands before a notice, and what shows that the words after it belong to it. */
const PREFIX = /^[^\p{L}\p{N}"'`“<]{0,4}(?:(?:api |\w+)?error: )?/u.source;
const SUFFIX =
  /\s*[.!]?$|\s*[|·∙•]|\s*[-—.,:!(].*\b(?:resets?|try again|retry (?:in|after)|upgrade|log ?in|regain access|add (?:credits|funds))\b/
    .source;
const LONGEST_NOTICE = 400;
/** Only a model writes one. */
const TAG = /<(?:event|promise)\b/;

const MATCHERS = ERROR_KINDS.map(({ kind, wordings }) => {
  const notice = `(?:${wordings.map(({ source }) => source).join('|')})`;
  return {
    kind,
    anywhere: new RegExp(`\\b${notice}\\b`, 'i'),
    alone: new RegExp(`${PREFIX}${notice}(?:${SUFFIX})`, 'iu'),
  };
});

function kindIn(text: string, where: 'anywhere' | 'alone', phrases: string[]): ErrorKind | undefined {
  if (phrases.some((phrase) => text.toLowerCase().includes(phrase.toLowerCase()))) return 'limit';
  return MATCHERS.find((matcher) => matcher[where].test(text))?.kind;
}

/** For what the CLI itself reported. Providers send no credit, and some limits, under any status. */
export function kindOfError({ message, status }: ProviderError, phrases: string[] = []): ErrorKind | undefined {
  const worded = kindIn(message, 'anywhere', phrases);
  if (status === undefined || worded === 'credit' || (worded === 'limit' && status !== 401)) return worded;
  return ERROR_KINDS.find(({ isStatus }) => isStatus(status))?.kind ?? (worded === 'login' ? worded : undefined);
}

/** For what a model may have written: the text is the notice, and does not just speak of one. */
export function kindOfReply(text: string, phrases: string[]): ErrorKind | undefined {
  const [first = '', ...rest] = text.trim().split(/\s*\n\s*/);
  // A line of advice may follow, such as "/upgrade to increase your usage limit".
  const isBare = text.length <= LONGEST_NOTICE && !TAG.test(text) && rest.every((line) => line.startsWith('/'));
  return isBare ? kindIn(first, 'alone', phrases) : undefined;
}

/** Claude Code can print its own error in place of the model's reply, and still succeed. */
export function errorInReply(reply: string): ProviderError | undefined {
  const status = /^API Error: ([45]\d\d)\b.*$/.exec(reply)?.[1];
  if (status && !TAG.test(reply)) return { message: reply, status: Number(status) };
  return /^[\w ]+ · Please run \/login$/.test(reply) ? { message: reply, status: 401 } : undefined;
}
