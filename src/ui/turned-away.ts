/** What the terminal and the dashboard say of a backend that is set aside. */
export const TURNED_AWAY = {
  limit: 'hit a usage limit',
  credit: 'has no credit, or is at a spending cap',
  outage: 'met an outage',
};
