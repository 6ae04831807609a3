// The keys that a sandboxed program is not given: in files, and in variables.
import { join } from 'node:path';
import type { Needs } from '../../agents/backend.js';
import { BACKENDS } from '../../agents/registry.js';
import { isSecretName } from '../../secrets/candidates.js';

const UNDER_HOME =
  `.ssh .gnupg .aws .azure .kube .docker .oci .netrc .git-credentials .git-credential-cache .npmrc .yarnrc.yml
  .pypirc .pgpass .vault-token .password-store .cargo/credentials .cargo/credentials.toml .gem/credentials .m2/settings.xml
  .gradle/gradle.properties .terraform.d/credentials.tfrc.json .local/share/keyrings`.split(/\s+/);
const UNDER_CONFIG = [
  'gcloud',
  'gh',
  'hub',
  'glab-cli',
  'git/credentials',
  'github-copilot',
  'op',
  'doctl',
  'rclone',
  'hats/config.yml',
];
const NAMED_BY = [
  'GH_CONFIG_DIR',
  'GLAB_CONFIG_DIR',
  'GNUPGHOME',
  'KUBECONFIG',
  'DOCKER_CONFIG',
  'NETRC',
  'CLOUDSDK_CONFIG',
  'AWS_SHARED_CREDENTIALS_FILE',
  'GOOGLE_APPLICATION_CREDENTIALS',
  'npm_config_userconfig',
];

export const ALL_NEEDS: Needs[] = Object.values(BACKENDS).flatMap(({ needs }) => needs ?? []);

/** Paths may start with `~`. */
export function keyFiles(env: NodeJS.ProcessEnv, own: Needs | undefined): string[] {
  const logins = ALL_NEEDS.filter((needs) => needs !== own)
    .flatMap((needs) => needs.folders(env))
    .flatMap(({ path, login = [], secretSettings = [] }) =>
      [...login, ...secretSettings].map((name) => join(path, name)),
    );
  return [
    ...UNDER_HOME.map((name) => `~/${name}`),
    ...['~/.config', env.XDG_CONFIG_HOME || []]
      .flat()
      .flatMap((folder) => UNDER_CONFIG.map((name) => join(folder, name))),
    ...NAMED_BY.flatMap((name) => env[name] || []),
    ...logins,
    ...(own === BACKENDS.claude.needs ? [] : ['~/.claude.json']),
  ];
}

/** `listed` are the preset's. Only an agent gets a model's key, even one that is listed. */
export function withoutKeys(env: NodeJS.ProcessEnv, agent: { needs?: Needs } | undefined, listed: string[]) {
  const isKept = ([name, value = '']: [string, string | undefined]) => {
    if (!isSecretName(name) && !/:\/\/[^/@\s]*:[^/@\s]+@/.test(value)) return true;
    if (agent?.needs?.variables.test(name)) return true;
    return listed.includes(name) && (agent !== undefined || !ALL_NEEDS.some(({ variables }) => variables.test(name)));
  };
  return Object.fromEntries(Object.entries(env).filter(isKept));
}
