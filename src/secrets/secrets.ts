import { dirname, join } from 'node:path';
import { Masker, type Secret } from '../base/masker.js';
import type { Git } from '../git/git.js';
import { listUntracked } from '../git/worktrees/ignored-files.js';
import { findCandidateSecrets } from './candidates.js';

export interface SecretSources {
  env: NodeJS.ProcessEnv;
  /** The folders to search for `.env` files, in addition to those in which git finds one. */
  folders: string[];
  git?: Git;
  /** A value that appears in a file of this commit is not a secret. */
  commit?: string;
  /** A value that appears in this text is not a secret. */
  publicText: string;
}

/** Collects a run's secrets, and keeps a masker for them. The masker changes no text until `load` has been called. */
export class Secrets {
  masker = new Masker([]);
  #sources?: SecretSources;
  readonly #seen = new Set<string>();
  readonly #secrets: Secret[] = [];

  async load(sources: SecretSources): Promise<void> {
    const { git, folders } = sources;
    const gitFolders = git ? await findEnvFolders(git) : [];
    this.#sources = { ...sources, folders: [...new Set([...folders, ...gitFolders])] };
    await this.refresh();
  }

  /** Looks for new secrets. Call this after a step, which may have written a `.env` file. */
  async refresh(): Promise<void> {
    if (!this.#sources) return;
    const { env, folders, git, commit, publicText } = this.#sources;
    const newCandidates = findCandidateSecrets(env, folders).filter(
      ({ value }) => !this.#seen.has(value) && !publicText.includes(value),
    );
    if (newCandidates.length === 0) return;
    const committed =
      git && commit ? await findCommittedLines(git, commit, newCandidates.flatMap(splitSecretLines)) : '';
    for (const secret of newCandidates) {
      this.#seen.add(secret.value);
      const isPublic = splitSecretLines(secret).every((line) => committed.includes(line));
      if (!isPublic) this.#secrets.push(secret);
    }
    this.masker = new Masker(this.#secrets);
  }
}

const splitSecretLines = ({ value }: Secret) => value.split(/[\r\n\0]+/).filter((line) => line.trim() !== '');

/** Returns the repository's root, and each folder that has an untracked `.env` file. */
async function findEnvFolders(git: Git): Promise<string[]> {
  const envFiles = (await listUntracked(git)).filter((path) => /(^|\/)\.env[^/]*$/.test(path));
  return [git.root, ...envFiles.map((path) => dirname(join(git.root, path)))];
}

/** Returns, as one text, the given lines that appear in a file of `commit`. */
async function findCommittedLines(git: Git, commit: string, lines: string[]): Promise<string> {
  const input = `${lines.join('\n')}\n`;
  try {
    // -FIoh prints only the matched text of literal patterns, and skips binary files. Exit code 1 means no match.
    return await git.run(['grep', '-FIoh', '--no-color', '-f', '-', commit], { input, allowedExitCodes: [1] });
  } catch {
    // If git cannot search, every candidate is treated as a secret.
    return '';
  }
}
