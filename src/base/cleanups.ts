/** What must be given back at the end, last taken first. One that fails holds up no other. */
export class Cleanups {
  readonly #actions: (() => unknown)[] = [];

  add(action: () => unknown): void {
    this.#actions.push(action);
  }

  async run(onError: (error: unknown) => void): Promise<void> {
    for (const action of this.#actions.splice(0).reverse()) await Promise.resolve().then(action).catch(onError);
  }
}
