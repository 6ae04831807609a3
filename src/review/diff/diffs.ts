import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createSerialQueue } from '../../base/serial-queue.js';
import type { Review } from '../../engine/review.js';
import type { Checkout } from '../../git/checkout.js';
import type { Secrets } from '../../secrets/secrets.js';
import { type Layout, layOutInOnePrompt, layOutInParts } from './layout.js';
import { type Diff, readDiff } from './read-diff.js';
import { renderDiff } from './render.js';
import type { DiffScope } from './scope.js';

/** How much of a change a prompt gets: all that fits, only the list of its files, or the part with this number. */
export type DiffView = 'whole' | 'list' | number;

interface CachedDiff {
  /** Names the two trees that were compared. */
  key: string;
  diff: Diff;
  wholeLayout: Layout;
  /** Computed only when a hat needs the diff in parts. */
  splitLayout?: Layout;
}

/** Reads and renders a run's diffs. The latest is cached, since the steps of a review all ask for the same one. */
export class Diffs {
  #latest?: CachedDiff;
  readonly #runSerially = createSerialQueue();

  constructor(
    private readonly checkout: Checkout,
    /** The folder in which the patches are written. */
    private readonly folder: string,
    private readonly secrets: Secrets,
  ) {}

  /** Lists the files of each part of the review, and the files that no part shows. */
  async review(scope: DiffScope, { split }: { split: boolean }): Promise<Review> {
    const { diff, layout } = await this.#layOut(scope, split);
    const parts = layout.parts.map((pieces) => [...new Set(pieces.map(({ file }) => file.path))]);
    const { title, hint, from, to } = scope;
    return { title, hint, from, to, files: diff.files.length, parts, skipped: layout.skipped };
  }

  /** Returns the diff's text for a prompt. `split` says whether the preset reviews a large change in parts. */
  async render(scope: DiffScope, view: DiffView, { split }: { split: boolean }): Promise<string> {
    const { diff, layout } = await this.#layOut(scope, split && view !== 'whole');
    if (diff.files.length === 0) return 'No file differs.';
    if (view === 'list') return renderDiff(diff, layout);
    return renderDiff(diff, layout, view === 'whole' ? 1 : view);
  }

  #layOut({ from, to }: DiffScope, split: boolean): Promise<{ diff: Diff; layout: Layout }> {
    const { git, scratchpads } = this.checkout;
    const key = `${from.slice(0, 12)}-${to.slice(0, 12)}`;
    return this.#runSerially(async () => {
      // An agent may have deleted the folder that holds the patch.
      if (this.#latest?.key !== key || !existsSync(this.#latest.diff.patchFile)) {
        const diff = await readDiff(git, {
          from,
          to,
          except: scratchpads,
          masker: this.secrets.masker,
          patchFile: join(this.folder, `${key}.diff`),
        });
        this.#latest = { key, diff, wholeLayout: layOutInOnePrompt(diff) };
      }
      const cached = this.#latest;
      if (!split) return { diff: cached.diff, layout: cached.wholeLayout };
      cached.splitLayout ??= layOutInParts(cached.diff);
      return { diff: cached.diff, layout: cached.splitLayout };
    });
  }
}
