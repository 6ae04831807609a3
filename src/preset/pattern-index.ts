interface Branch<T> {
  next: Map<string, Branch<T>>;
  values: T[];
}

const newBranch = <T>(): Branch<T> => ({ next: new Map(), values: [] });

/** Stores values under topic patterns, in a trie of their segments, so that a lookup need not try every pattern. */
export class PatternIndex<T> {
  readonly #root = newBranch<T>();

  add(pattern: string, value: T): void {
    let branch = this.#root;
    for (const segment of pattern.split('.')) {
      const next = branch.next.get(segment) ?? newBranch();
      branch.next.set(segment, next);
      branch = next;
    }
    branch.values.push(value);
  }

  /**
   * Returns the values whose pattern matches some topic that `pattern` also matches. Here `*` is always one segment.
   */
  overlapping(pattern: string): T[] {
    let branches = [this.#root];
    for (const segment of pattern.split('.')) {
      branches = branches.flatMap(({ next }) =>
        segment === '*'
          ? [...next.values()]
          : [next.get(segment), next.get('*')].filter((found) => found !== undefined),
      );
    }
    return branches.flatMap(({ values }) => values);
  }
}
