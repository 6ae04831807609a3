// Gives an agent CLI what it needs in the sandbox: its settings, its login, and access to its model provider.
import { existsSync, mkdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SandboxNeeds } from '../../agents/backend.js';
import { BACKENDS } from '../../agents/registry.js';
import { MB } from '../../base/limits.js';
import { readFileStart } from '../../base/text-file.js';
import type { Mount } from '../sandbox.js';

/** Captures the URL in a setting such as `BASE_URL=…` or `"endpoint": "…"`, whatever the file's format. */
const BASE_URL_SETTING = /(?:base_?url|_url|endpoint)\W{1,8}(https?:\/\/[^\s"'\\,}]+)/gi;

/** Makes a path absolute, and expands a leading `~`. */
type ResolvePath = (path: string) => string;

/** `name` is a backend's name, or the path of its program, since a custom backend may start a known CLI. */
export function findCliNeeds(name: string): SandboxNeeds | undefined {
  const match = Object.entries(BACKENDS).find(([key, { command }]) => key === name || command === basename(name));
  return match?.[1].needs;
}

/**
 * Covers each of the CLI's folders with an empty scratch folder, and mounts only the settings and the login in it.
 * The agent therefore cannot add a file that the CLI would run later, whatever that file is called.
 */
export function createStateMounts(
  needs: SandboxNeeds,
  env: NodeJS.ProcessEnv,
  launchFolder: string,
  resolvePath: ResolvePath,
): Mount[] {
  return needs.folders(env).flatMap(({ path, settings = [], secretSettings = [], login = [] }, index) => {
    const stateFolder = resolvePath(path);
    const cover = join(launchFolder, `cli-${index}`);
    mkdirSync(stateFolder, { recursive: true, mode: 0o700 });
    mkdirSync(cover, { recursive: true, mode: 0o700 });
    const mountPoint = realpathSync(stateFolder);
    const fileMounts = [...settings, ...secretSettings, ...login]
      .filter((name) => existsSync(join(stateFolder, name)))
      .map((name) => ({ from: join(stateFolder, name), to: join(mountPoint, name), writable: login.includes(name) }));
    return [{ from: cover, to: mountPoint, writable: true }, ...fileMounts];
  });
}

/** Lists the usual hosts of the CLI's provider, and any other host that its variables or settings files point it at. */
export function listProviderHosts(needs: SandboxNeeds, env: NodeJS.ProcessEnv, resolvePath: ResolvePath): string[] {
  const variables = Object.entries(env)
    .filter(([name]) => needs.variables.test(name))
    .map((entry) => entry.join('='));
  const settingsTexts = needs
    .folders(env)
    .flatMap(({ path, settings = [] }) => settings.map((name) => join(resolvePath(path), name)))
    // A Markdown file has instructions for the agent, so a URL in it is not a setting.
    .filter((file) => !file.endsWith('.md') && statSync(file, { throwIfNoEntry: false })?.isFile())
    .map((file) => readFileStart(file, MB).toString());
  return [...needs.hosts, ...[...variables, ...settingsTexts].flatMap(findBaseUrlHosts)];
}

function findBaseUrlHosts(text: string): string[] {
  const urls = Array.from(text.matchAll(BASE_URL_SETTING), ([, url = '']) => url);
  return urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).host);
}
