interface Branch<T> {
  next: Map<string, Branch<T>>;
  values: T[];
}

const newBranch = <T>(): Branch<T> => ({ next: new Map(), values: [] });

/** Values filed under topics and wildcards, so that finding those that match does not try each in turn. */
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

  /** The values whose pattern has a topic in common with `pattern`. Here `*` is always one segment. */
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
