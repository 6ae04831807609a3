// The model providers that `backend: api` supports. A provider's library is loaded only when it is used.
import type { LanguageModel } from 'ai';
import type { AgentSpec } from '../../preset/agents.js';

interface Connection {
  apiKey?: string;
  baseURL?: string;
}

interface Provider {
  /** The environment variables that may hold the API key, in order of preference. */
  keys: string[];
  /** True if the provider can work without a key. */
  keyless?: true;
  /** The size of the context window in tokens, unless the preset sets it. */
  contextWindow: number;
  baseUrl?(env: NodeJS.ProcessEnv): string | undefined;
  model(id: string, connection: Connection): Promise<LanguageModel>;
}

/** Other tools read the same URL variables and add the API version themselves, so a URL may or may not end in one. */
function appendApiVersion(url: string | undefined, version: string): string | undefined {
  if (!url) return undefined;
  const scheme = /^https?:/.test(url) ? '' : 'http://';
  const base = url.replace(/\/+$/, '').replace(/\/v1(beta)?$/, '');
  return `${scheme}${base}/${version}`;
}

const createCompatibleModel: Provider['model'] = async (id, { baseURL = '', apiKey }) =>
  (await import('@ai-sdk/openai-compatible')).createOpenAICompatible({
    name: 'compatible',
    baseURL,
    apiKey,
    includeUsage: true,
  })(id);

const PROVIDERS: Record<string, Provider> = {
  anthropic: {
    keys: ['ANTHROPIC_API_KEY'],
    contextWindow: 200_000,
    baseUrl: (env) => appendApiVersion(env.ANTHROPIC_BASE_URL, 'v1'),
    model: async (id, connection) => (await import('@ai-sdk/anthropic')).createAnthropic(connection)(id),
  },
  openai: {
    keys: ['OPENAI_API_KEY'],
    contextWindow: 128_000,
    baseUrl: (env) => env.OPENAI_BASE_URL,
    model: async (id, connection) => (await import('@ai-sdk/openai')).createOpenAI(connection)(id),
  },
  google: {
    keys: ['GEMINI_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY', 'GOOGLE_API_KEY'],
    contextWindow: 1_000_000,
    baseUrl: (env) => appendApiVersion(env.GOOGLE_GEMINI_BASE_URL, 'v1beta'),
    model: async (id, connection) => (await import('@ai-sdk/google')).createGoogleGenerativeAI(connection)(id),
  },
  ollama: {
    keys: ['OLLAMA_API_KEY'],
    keyless: true,
    contextWindow: 32_000,
    // A bare host name gets Ollama's default port.
    baseUrl: ({ OLLAMA_HOST }) => appendApiVersion((OLLAMA_HOST || '127.0.0.1').replace(/^[\w.-]+$/, '$&:11434'), 'v1'),
    model: createCompatibleModel,
  },
  compatible: { keys: ['COMPATIBLE_API_KEY'], keyless: true, contextWindow: 32_000, model: createCompatibleModel },
};

export const KEY_VARIABLES = Object.values(PROVIDERS).flatMap(({ keys }) => keys);

/** Resolves a model written as PROVIDER/NAME. Returns undefined if the provider is unknown. */
export function resolveConnection(
  { model = '', baseUrl }: Pick<AgentSpec, 'model' | 'baseUrl'>,
  env: NodeJS.ProcessEnv,
) {
  const [, name = '', id = ''] = /^(\w+)\/(.+)$/.exec(model) ?? [];
  const provider = Object.hasOwn(PROVIDERS, name) ? PROVIDERS[name] : undefined;
  if (!provider) return undefined;
  const apiKey = provider.keys.map((key) => env[key]?.trim()).find(Boolean);
  return { name, id, provider, apiKey, baseURL: baseUrl ?? (provider.baseUrl?.(env) || undefined) };
}

/** Returns what is wrong with the model's name, URL or key, or undefined if a call can be made. */
export function findSetupProblem(spec: AgentSpec, env: NodeJS.ProcessEnv): string | undefined {
  const connection = resolveConnection(spec, env);
  if (!connection)
    return `The api backend needs a model as PROVIDER/NAME${spec.model ? `, not "${spec.model}"` : ''}. Pass one such as --model anthropic/claude-sonnet-4-5. The providers are ${Object.keys(PROVIDERS).join(', ')}.`;
  const { name, provider, apiKey, baseURL } = connection;
  if (name === 'compatible' && !baseURL)
    return `${spec.model} needs the address of its server. Set base_url under cli.`;
  if (baseURL && !(/^https?:/.test(baseURL) && URL.canParse(baseURL))) return 'base_url must be an http or https URL.';
  return apiKey || provider.keyless ? undefined : `${spec.model} needs a key. Set ${provider.keys[0]}.`;
}

export const API_BACKEND_HINT = `With no CLI, hats can call a model itself:
  with a key       ANTHROPIC_API_KEY=... hats run --backend api --model anthropic/claude-sonnet-4-5
  a local model    hats run --backend api --model ollama/qwen3-coder`;
