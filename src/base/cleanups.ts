/** Collects actions that release resources, and runs them in reverse order. A failing action does not stop the rest. */
export class Cleanups {
  readonly #actions: (() => unknown)[] = [];

  add(action: () => unknown): void {
    this.#actions.push(action);
  }

  async run(onError: (error: unknown) => void): Promise<void> {
    const actions = this.#actions.splice(0).reverse();
    for (const action of actions) await Promise.resolve().then(action).catch(onError);
  }
}
