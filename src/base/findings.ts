/** Worst first. */
export const SEVERITIES = ['blocker', 'major', 'minor'] as const;
export type Severity = (typeof SEVERITIES)[number];

export const FORMATS = ['markdown', 'json', 'sarif', 'github'] as const;
export type Format = (typeof FORMATS)[number];
