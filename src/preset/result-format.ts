/** Worst first. */
export const SEVERITIES = ['blocker', 'major', 'minor'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** The lower, the worse. An unknown severity may be the worst. */
export const rankOf = (severity: Severity | 'unknown') => (severity === 'unknown' ? -1 : SEVERITIES.indexOf(severity));

export const FORMATS = ['markdown', 'json', 'sarif', 'github'] as const;
export type Format = (typeof FORMATS)[number];

/** Opens a result that is only the end of a message. */
export const CUT_RESULT = '[This is only the last 64 KB of the message. All of it is in the step’s output.log.]';
