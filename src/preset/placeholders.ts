import { listGates } from './gates.js';
import type { Preset } from './types.js';

/** `verify` is the project's check, and `args` are the preset's parameters. Bounded repeats keep matching fast. */
const PLACEHOLDER = /\{\{[ \t]{0,20}(diff|changes|verify|(?:args|commands)\.[\w-]{1,100})[ \t]{0,20}\}\}/g;

/** Lists the placeholders in `text`, such as `diff` and `args.topic`. Any other `{{ ... }}` is ordinary text. */
export function listPlaceholders(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(PLACEHOLDER), (match) => match[1] ?? ''))];
}

/**
 * Fills placeholders in one pass, so that a value is never itself expanded. A placeholder with no value is left as it
 * is.
 */
export function fillPlaceholders(text: string, valueFor: (name: string, offset: number) => string | undefined): string {
  return text.replace(PLACEHOLDER, (whole, name: string, offset: number) => valueFor(name, offset) ?? whole);
}

/** Returns the placeholders' values that stay the same for a whole run: the args and `verify`. */
export function getFixedValues({ args }: Preset, verify: string | undefined): Map<string, string> {
  const values = args.flatMap(({ name, value }) => (value === undefined ? [] : [[`args.${name}`, value] as const]));
  return new Map(verify === undefined ? values : [...values, ['verify', verify]]);
}

/** Lists every shell command that a run of the preset could start, with its purpose. */
export function listShellCommands(preset: Preset): { purpose: string; run: string }[] {
  const { commands, hats, core } = preset;
  return [
    ...listGates(preset).flatMap(({ topic, checks }) =>
      checks.map(({ run }) => ({ purpose: `gate on ${topic}`, run })),
    ),
    ...commands.map(({ name, run }) => ({ purpose: `commands.${name}`, run })),
    ...hats.flatMap((hat) => hat.commands.map(({ name, run }) => ({ purpose: `commands.${name} of ${hat.key}`, run }))),
    ...(core.worktree.setup ? [{ purpose: 'worktree setup', run: core.worktree.setup }] : []),
  ];
}

/** Lists the texts that the preset gives to agents: its prompt, its guardrails and each hat's instructions. */
export function listPromptTexts({ hats, core, loop }: Preset): string[] {
  return [loop.prompt ?? '', ...core.guardrails, ...hats.map(({ instructions }) => instructions)];
}
