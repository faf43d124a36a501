/** The deployed bundles, their stores and a gateway, in one process. */
import { randomUUID } from 'node:crypto';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import { BUNDLE_FILE, bundleDirectory } from '../deployment/bundles';
import { FUNCTIONS } from '../deployment/functions';
import { isOwnPath, pathOfRoute, routesFor } from '../deployment/routes';
import { resolveSettings, type ServiceSettings, type Settings } from '../deployment/service-settings';
import { randomText } from '../domain/credentials/identifiers';
import { freshRing } from '../domain/tokens/key-generation';
import { serializeRing } from '../domain/tokens/key-ring';
import { withoutLastSlash } from '../primitives/urls';
import { startAwsEndpoint } from './aws-endpoint';
import { DataFolder, EVENTS_FILE, RUNNING_FILE, type State } from './data-folder';
import { ensureTable, startDynalite, tableDefinition } from './dynamodb';
import {
  LOCAL_CLIENT_SECRET,
  LOCAL_KEY_RING,
  LOCAL_TABLE,
  localEnvironment,
  localOutputs,
  OWN_RULES,
} from './environment';
import { keepRunning } from './event-bus';
import { gateway, serviceRoutes } from './gateway';
import { splitTarget } from './gateway-event';
import { listen } from './http';
import { discoveryUrl, identityProvider, PROVIDER_CLIENT_ID, PROVIDER_PATH } from './identity-provider';
import { LocalFunction } from './local-function';
import type { Running } from './running';
import { onlyVersion } from './secrets-manager';
import { upstreamRoutes, type Upstream } from './upstream';

export interface LocalOptions {
  port: number;
  dataPath: string;
  settings: ServiceSettings;
  upstream?: Upstream;
  /** Runs once for each data folder, and again if it was cut short. */
  seed(running: Running, folder: DataFolder): Promise<void>;
}

export interface LocalStack {
  running: Running;
  folder: DataFolder;
  close(): Promise<void>;
}

type Closer = () => Promise<unknown>;

async function loadState(folder: DataFolder, settings: Settings): Promise<State> {
  const state = folder.readState();
  state.secrets[LOCAL_KEY_RING] ??= onlyVersion(serializeRing(await freshRing(settings.signingAlgorithm, Date.now())));
  folder.writeState(state);
  return state;
}

async function assemble(options: LocalOptions, closers: Closer[]): Promise<Omit<LocalStack, 'close'>> {
  function opened<T extends { close: Closer }>(resource: T): T {
    closers.push(() => resource.close());
    return resource;
  }
  const settings = resolveSettings(options.settings);
  const { audience } = options.settings;
  const folder = opened(await DataFolder.open(options.dataPath));
  const server = createServer();
  const first = await listen(server, options.port);
  const issuer = first.url;
  // A script may take an open port for readiness, so a port that it could know stays shut until the end.
  if (options.port === 0) {
    opened(first);
  } else {
    await first.close();
  }

  const state = await loadState(folder, settings);
  const clientSecret = randomText(43);
  const functions = new Map<string, LocalFunction>();
  const invoke = (name: string, event: unknown): Promise<unknown> =>
    functions.get(name)?.invoke(event) ?? Promise.reject(new Error('There is no such function.'));
  const instance = randomUUID();
  const dynamoDb = opened(await startDynalite(folder.file('dynamodb')));
  const aws = opened(
    await startAwsEndpoint({
      secrets: { ...state.secrets, [LOCAL_CLIENT_SECRET]: onlyVersion(clientSecret) },
      invoke,
      instance,
      onEvents: (events) => folder.append(EVENTS_FILE, events),
      onWrite() {
        folder.writeState(state);
        // Deployed functions take a few minutes to see new keys. Here they start afresh at once.
        for (const name of ['token', 'authorizer', 'admin', 'forward-auth']) {
          void functions.get(name)?.stop();
        }
      },
    }),
  );

  const running = {
    instance,
    dynamoDbUrl: dynamoDb.url,
    awsUrl: aws.url,
    outputs: localOutputs(issuer, audience, settings),
  };
  folder.write('settings.json', settings);
  const env = localEnvironment(running, {
    issuer,
    audience,
    settingsFile: folder.file('settings.json'),
    routeRules: JSON.stringify([...OWN_RULES, ...(options.upstream?.rules ?? [])]),
    oidcIssuer: discoveryUrl(issuer),
    oidcClientId: PROVIDER_CLIENT_ID,
    oidcClientSecretArn: LOCAL_CLIENT_SECRET,
  });
  for (const name of FUNCTIONS) {
    functions.set(name, new LocalFunction(join(bundleDirectory(name), BUNDLE_FILE), env));
  }
  closers.push(() => Promise.all([...functions.values()].map((each) => each.stop())));
  functions.get('token')?.start();

  await ensureTable(dynamoDb.url, tableDefinition(LOCAL_TABLE));
  if (!state.seeded) {
    await options.seed(running, folder);
    state.seeded = true;
    folder.writeState(state);
  }
  if (settings.events) {
    opened(keepRunning(() => invoke('events', {})));
  }
  const api = gateway(serviceRoutes(invoke, settings));
  const routedPaths = routesFor(settings).map(pathOfRoute);
  const provider = identityProvider(issuer, clientSecret);
  const upstream =
    options.upstream && gateway(upstreamRoutes(options.upstream, (event) => invoke('authorizer', event)));
  function listenerFor(rawPath: string): RequestListener {
    const path = withoutLastSlash(rawPath);
    if (path.startsWith(`${PROVIDER_PATH}/`)) {
      return provider;
    }
    return !upstream || isOwnPath(path) || routedPaths.includes(path) ? api : upstream;
  }
  server.on('request', (request: IncomingMessage, response: ServerResponse) =>
    listenerFor(splitTarget(request)[0])(request, response),
  );
  if (options.port !== 0) {
    opened(await listen(server, options.port));
  }
  folder.write(RUNNING_FILE, running);
  return { running, folder };
}

export async function startLocalStack(options: LocalOptions): Promise<LocalStack> {
  const closers: Closer[] = [];
  async function close(): Promise<void> {
    for (const closer of closers.splice(0).reverse()) {
      await closer();
    }
  }
  try {
    return { ...(await assemble(options, closers)), close };
  } catch (error) {
    await close();
    throw error;
  }
}
