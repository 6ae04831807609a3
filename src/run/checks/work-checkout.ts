import type { State } from '../../engine/state.js';
import { Checkout, type CheckoutOptions } from '../../workspace/git/checkout.js';
import type { Git } from '../../workspace/git/git.js';
import { listCheckOutput, removePaths } from './check-output.js';

/** A checkout whose snapshots leave out the output of checks, even where an agent has staged it. */
export class WorkCheckout extends Checkout {
  constructor(
    git: Git,
    options: CheckoutOptions,
    private readonly state: Pick<State, 'checkOutput'>,
  ) {
    super(git, options);
  }

  override async snapshot(): Promise<string> {
    const tree = await super.snapshot();
    const output = await listCheckOutput(this.git, { checkOutput: this.state.checkOutput });
    return output.length === 0 ? tree : this.pin(() => removePaths(this.git, tree, output));
  }
}
