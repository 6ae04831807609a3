import { ambiguousTrigger } from './ambiguous-trigger.js';
import { backend } from './backend.js';
import { defaultNotPublished } from './default-not-published.js';
import { diffKey } from './diff-key.js';
import { duplicateCommand } from './duplicate-command.js';
import { endlessCycle } from './endless-cycle.js';
import { evidenceKeys } from './evidence-keys.js';
import { forbiddenExample } from './forbidden-example.js';
import { gate } from './gate.js';
import { hatKey } from './hat-key.js';
import { missingArg } from './missing-arg.js';
import { nearMissTrigger } from './near-miss-trigger.js';
import { reservedTrigger } from './reserved-trigger.js';
import type { Rule } from './rule.js';
import { sandboxHost } from './sandbox-host.js';
import { sandboxPattern } from './sandbox-pattern.js';
import { topicSyntax } from './topic-syntax.js';
import { undefinedPlaceholder } from './undefined-placeholder.js';
import { unreachableHat } from './unreachable-hat.js';
import { unusedSetting } from './unused-setting.js';

export const RULES: Rule[] = [
  ambiguousTrigger,
  backend,
  defaultNotPublished,
  diffKey,
  duplicateCommand,
  endlessCycle,
  evidenceKeys,
  forbiddenExample,
  gate,
  hatKey,
  missingArg,
  nearMissTrigger,
  reservedTrigger,
  sandboxHost,
  sandboxPattern,
  topicSyntax,
  undefinedPlaceholder,
  unreachableHat,
  unusedSetting,
];
