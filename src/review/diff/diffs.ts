import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { serially } from '../../base/serially.js';
import type { Review } from '../../engine/review.js';
import type { Checkout } from '../../git/checkout.js';
import type { Secrets } from '../../secrets/secrets.js';
import { inOnePrompt, inParts, type Layout } from './layout.js';
import { type Diff, readDiff } from './read-diff.js';
import { renderDiff } from './render.js';
import type { Scope } from './scope.js';

/** How much of a change a prompt gets: all that fits, only the list of its files, or the part with this number. */
export type View = 'whole' | 'list' | number;

interface LaidOut {
  diff: Diff;
  whole: Layout;
  parts?: Layout;
}

/** A run's diffs. The latest is kept, since the steps of a review all ask for the same one. */
export class Diffs {
  #latest?: LaidOut & { key: string };
  readonly #inTurn = serially();

  constructor(
    private readonly checkout: Checkout,
    /** Where the patches are written. */
    private readonly folder: string,
    private readonly secrets: Secrets,
  ) {}

  async review(scope: Scope, { split }: { split: boolean }): Promise<Review> {
    const { diff, layout } = await this.#layOut(scope, split);
    const parts = layout.parts.map((pieces) => [...new Set(pieces.map(({ file }) => file.path))]);
    const { title, hint, from, to } = scope;
    return { title, hint, from, to, files: diff.files.length, parts, skipped: layout.skipped };
  }

  async render(scope: Scope, view: View, { split }: { split: boolean }): Promise<string> {
    const { diff, layout } = await this.#layOut(scope, split && view !== 'whole');
    if (diff.files.length === 0) return 'No file differs.';
    return renderDiff(diff, layout, view === 'list' ? undefined : view === 'whole' ? 1 : view);
  }

  #layOut({ from, to }: Scope, split: boolean): Promise<{ diff: Diff; layout: Layout }> {
    const { git, scratchpads } = this.checkout;
    const key = `${from.slice(0, 12)}-${to.slice(0, 12)}`;
    return this.#inTurn(async () => {
      // Agents delete folders.
      if (this.#latest?.key !== key || !existsSync(this.#latest.diff.patchFile)) {
        const diff = await readDiff(git, {
          from,
          to,
          except: scratchpads,
          masker: this.secrets.masker,
          patchFile: join(this.folder, `${key}.diff`),
        });
        this.#latest = { key, diff, whole: inOnePrompt(diff) };
      }
      const { diff, whole } = this.#latest;
      if (split) this.#latest.parts ??= inParts(diff);
      return { diff, layout: (split && this.#latest.parts) || whole };
    });
  }
}
