import { dirname, join } from 'node:path';
import { Masker, type Secret } from '../base/masker.js';
import type { Git } from '../git/git.js';
import { untracked } from '../git/worktrees/ignored-files.js';
import { candidateSecrets } from './candidates.js';

export interface SecretSources {
  env: NodeJS.ProcessEnv;
  /** Where `.env` files are looked for, beside those that git knows of. */
  folders: string[];
  git?: Git;
  /** A value that stands in a file of this commit, or in this text, is no secret. */
  commit?: string;
  publicText: string;
}

/** A run's secrets. It masks nothing until it has been given its sources. */
export class Secrets {
  masker = new Masker([]);
  #sources?: SecretSources;
  readonly #seen = new Set<string>();
  readonly #secrets: Secret[] = [];

  async load(sources: SecretSources): Promise<void> {
    const { git, folders } = sources;
    const envFiles = git ? (await untracked(git)).filter((path) => /(^|\/)\.env[^/]*$/.test(path)) : [];
    const more = git ? [git.top, ...envFiles.map((path) => dirname(join(git.top, path)))] : [];
    this.#sources = { ...sources, folders: [...new Set([...folders, ...more])] };
    await this.refresh();
  }

  /** A step may have written a `.env` file. */
  async refresh(): Promise<void> {
    if (!this.#sources) return;
    const { env, folders, git, commit, publicText } = this.#sources;
    const fresh = candidateSecrets(env, folders).filter(
      ({ value }) => !this.#seen.has(value) && !publicText.includes(value),
    );
    if (fresh.length === 0) return;
    const linesOf = ({ value }: Secret) => value.split(/[\r\n\0]+/).filter((line) => line.trim() !== '');
    const input = `${fresh.flatMap(linesOf).join('\n')}\n`;
    // Where git cannot search, each is taken for a secret.
    const search = git && commit && git.run(['grep', '-FIoh', '--no-color', '-f', '-', commit], { input, allow: [1] });
    const committed = (search && (await search.catch(() => ''))) || '';
    for (const { value } of fresh) this.#seen.add(value);
    this.#secrets.push(...fresh.filter((secret) => !linesOf(secret).every((line) => committed.includes(line))));
    this.masker = new Masker(this.#secrets);
  }
}
