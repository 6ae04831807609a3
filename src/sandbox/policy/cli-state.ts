// An agent CLI's own folders and hosts.
import { existsSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Needs } from '../../agents/backend.js';
import { BACKENDS } from '../../agents/registry.js';
import { MB } from '../../base/limits.js';
import { readStart } from '../../base/text-file.js';
import type { Mount } from '../sandbox.js';

const BASE_URL = /(?:base_?url|_url|endpoint)\W{1,8}(https?:\/\/[^\s"'\\,}]+)/gi;

/** By a backend's name, or by its program, which a custom backend may start. */
export function needsOf(name: string): Needs | undefined {
  return Object.entries(BACKENDS).find(([key, { command }]) => key === name || command === basename(name))?.[1].needs;
}

/**
 * Covers each folder with an empty one, and shows the settings and the login in it. So no file that the CLI would
 * run later can be added, whatever it is called.
 */
export function stateMounts(
  needs: Needs,
  env: NodeJS.ProcessEnv,
  folder: string,
  at: (path: string) => string,
): Mount[] {
  return needs.folders(env).flatMap(({ path, settings = [], secretSettings = [], login = [] }, index) => {
    const [real, cover] = [at(path), join(folder, `cli-${index}`)];
    for (const made of [real, cover]) mkdirSync(made, { recursive: true, mode: 0o700 });
    const shown = [...settings, ...secretSettings, ...login].filter((name) => existsSync(join(real, name)));
    const to = realpathSync(real);
    return [
      { from: cover, to, writable: true },
      ...shown.map((name) => ({ from: join(real, name), to: join(to, name), writable: login.includes(name) })),
    ];
  });
}

/** Its provider's usual hosts, and any other that its variables or settings point it at. */
export function providerHosts(needs: Needs, env: NodeJS.ProcessEnv, at: (path: string) => string): string[] {
  const files = needs
    .folders(env)
    .flatMap(({ path, settings = [] }) => settings.map((name) => join(at(path), name)))
    .filter((file) => !file.endsWith('.md') && statSync(file, { throwIfNoEntry: false })?.isFile());
  const variables = Object.entries(env).filter(([name]) => needs.variables.test(name));
  const texts = [...variables.map((entry) => entry.join('=')), ...files.map((file) => readStart(file, MB).toString())];
  const urls = texts.flatMap((text) => Array.from(text.matchAll(BASE_URL), ([, url = '']) => url));
  return [...needs.hosts, ...urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).host)];
}
