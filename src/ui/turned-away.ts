/** Describes why a provider refused a backend's request. The terminal and the dashboard share these phrases. */
export const LIMIT_DESCRIPTIONS = {
  limit: 'hit a usage limit',
  credit: 'has no credit, or is at a spending cap',
  outage: 'met an outage',
};
