import type { Rule } from './rule.js';

interface Claim {
  hat: string;
  trigger: string;
  parts: string[];
}

function overlap({ parts: left }: Claim, { parts: right }: Claim): boolean {
  return (
    left.length === right.length &&
    left.every((part, index) => part === '*' || right[index] === '*' || part === right[index])
  );
}

export const ambiguousTrigger: Rule = ({ preset, report, at }) => {
  const claims = new Map<string, Claim>();
  const wildcards: Claim[] = [];
  for (const { key: hat, triggers } of preset.hats) {
    for (const [index, trigger] of triggers.entries()) {
      const claim = { hat, trigger, parts: trigger.split('.') };
      const isWildcard = trigger !== '*' && trigger.includes('*');
      const rival = isWildcard
        ? wildcards.find((other) => other.hat !== hat && overlap(other, claim))
        : claims.get(trigger);
      if (isWildcard) wildcards.push(claim);
      else if (!rival) claims.set(trigger, claim);
      if (!rival || rival.hat === hat) continue;
      const problem =
        rival.trigger === trigger
          ? `"${trigger}" triggers both ${rival.hat} and ${hat}`
          : `"${trigger}" of ${hat} overlaps "${rival.trigger}" of ${rival.hat}`;
      report.error(
        'ambiguous-trigger',
        at('hats', hat, 'triggers', index),
        `${problem}. An event goes to one hat: give each its own topic.`,
      );
    }
  }
};
