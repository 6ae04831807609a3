/** The severities of a review's findings, from the worst to the mildest. */
export const SEVERITIES = ['blocker', 'major', 'minor'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** A lower rank is worse. An unknown severity gets the lowest rank, since it may be the worst. */
export const rankSeverity = (severity: Severity | 'unknown') =>
  severity === 'unknown' ? -1 : SEVERITIES.indexOf(severity);

/** The formats in which a run can print its result. */
export const FORMATS = ['markdown', 'json', 'sarif', 'github'] as const;
export type Format = (typeof FORMATS)[number];

/** A result starts with this line if it is only the end of a longer message. */
export const CUT_RESULT = '[This is only the last 64 KB of the message. All of it is in the step’s output.log.]';
