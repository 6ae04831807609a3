// Recognises the messages with which CLIs and providers say that they cannot continue. The wording changes often, so a
// preset can add its own phrases with `limit_patterns`.
import type { ProviderError } from '../records.js';

export type ErrorKind = 'credit' | 'login' | 'limit' | 'outage';

interface ErrorRule {
  kind: ErrorKind;
  isStatus(status: number): boolean;
  wordings: RegExp[];
}

/** The first rule that matches wins. An error that matches no rule is an ordinary failure. */
export const ERROR_KINDS: ErrorRule[] = [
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
      // The link is required, because Google uses nearly the same words for a limit that lifts in a minute.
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

/** What may precede a provider's message: a few symbols, and a label such as "API Error: ". */
const PREFIX = /^[^\p{L}\p{N}"'`“<]{0,4}(?:(?:api |\w+)?error: )?/u.source;
/** What may follow it: the end of the line, a separator, or advice such as "try again". */
const SUFFIX =
  /\s*[.!]?$|\s*[|·∙•]|\s*[-—.,:!(].*\b(?:resets?|try again|retry (?:in|after)|upgrade|log ?in|regain access|add (?:credits|funds))\b/
    .source;
const MAX_PROVIDER_MESSAGE_LENGTH = 400;
/** Only a model writes these tags, so text that contains one is not a provider's message. */
const PROTOCOL_TAG = /<(?:event|promise)\b/;

const MATCHERS = ERROR_KINDS.map(({ kind, wordings }) => {
  const anyWording = `(?:${wordings.map(({ source }) => source).join('|')})`;
  return {
    kind,
    anywhere: new RegExp(`\\b${anyWording}\\b`, 'i'),
    alone: new RegExp(`${PREFIX}${anyWording}(?:${SUFFIX})`, 'iu'),
  };
});

/** `anywhere` finds a wording within a longer text. `alone` requires the text to be that message and little else. */
function matchErrorKind(text: string, position: 'anywhere' | 'alone', limitPatterns: string[]): ErrorKind | undefined {
  if (limitPatterns.some((phrase) => text.toLowerCase().includes(phrase.toLowerCase()))) return 'limit';
  return MATCHERS.find((matcher) => matcher[position].test(text))?.kind;
}

/**
 * Classifies an error that the CLI reported. The wording can override the HTTP status, because providers report a lack
 * of credit, and some limits, under any status.
 */
export function classifyError({ message, status }: ProviderError, limitPatterns: string[] = []): ErrorKind | undefined {
  const kindByWording = matchErrorKind(message, 'anywhere', limitPatterns);
  if (status === undefined || kindByWording === 'credit') return kindByWording;
  if (kindByWording === 'limit' && status !== 401) return kindByWording;
  const kindByStatus = ERROR_KINDS.find(({ isStatus }) => isStatus(status))?.kind;
  if (kindByStatus) return kindByStatus;
  // Any other status, such as 400 or 403, rules out an outage, but may still be about the login.
  return kindByWording === 'login' ? kindByWording : undefined;
}

/** Classifies text that a model may have written. The whole text must be a provider's message, not just mention one. */
export function classifyReply(text: string, limitPatterns: string[]): ErrorKind | undefined {
  const [first = '', ...rest] = text.trim().split(/\s*\n\s*/);
  // A line of advice may follow, such as "/upgrade to increase your usage limit".
  const standsAlone =
    text.length <= MAX_PROVIDER_MESSAGE_LENGTH &&
    !PROTOCOL_TAG.test(text) &&
    rest.every((line) => line.startsWith('/'));
  return standsAlone ? matchErrorKind(first, 'alone', limitPatterns) : undefined;
}

/** Claude Code can print its own error in place of the model's reply, and still succeed. */
export function findErrorInReply(reply: string): ProviderError | undefined {
  const status = /^API Error: ([45]\d\d)\b.*$/.exec(reply)?.[1];
  if (status && !PROTOCOL_TAG.test(reply)) return { message: reply, status: Number(status) };
  return /^[\w ]+ · Please run \/login$/.test(reply) ? { message: reply, status: 401 } : undefined;
}
