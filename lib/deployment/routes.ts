import type { DpopOptions } from '../domain/tokens/dpop';
import { withoutLastSlash } from '../primitives/urls';
import type { FunctionName } from './functions';

export const PATHS = {
  token: '/token',
  authorize: '/authorize',
  introspect: '/introspect',
  revoke: '/revoke',
  jwks: '/.well-known/jwks.json',
  metadata: '/.well-known/oauth-authorization-server',
  openIdMetadata: '/.well-known/openid-configuration',
  openApi: '/openapi.json',
  whoami: '/whoami',
  console: '/console',
  signInCallback: '/console/callback',
  signedOut: '/console/signed-out',
  consoleLink: '/console/link',
  admin: '/admin/v1',
} as const;

export const LEAKS_PATH = '/leaks';

/** The audience of management tokens, which no merchant's route takes. */
export const adminAudience = (issuer: string): string => `${issuer}/admin`;

export const API_VERSION = '2024-11-01';

export const EXPIRY_HEADER = 'x-credential-expires-at';

export interface Route {
  /** An API Gateway route key. */
  key: string;
  function: Extract<FunctionName, 'token' | 'console' | 'admin' | 'leaks' | 'forward-auth'>;
  /** Whether the authorizer guards it. */
  protected?: boolean;
  /** Requests a second, in place of the stage's. */
  throttle?: { rateLimit: number; burstLimit: number };
}

export const ROUTES: readonly Route[] = [
  { key: `POST ${PATHS.token}`, function: 'token' },
  // The stage throttles each route apart, so stray requests to the default route cannot starve these.
  { key: `POST ${PATHS.introspect}`, function: 'token' },
  { key: `POST ${PATHS.revoke}`, function: 'token' },
  { key: `GET ${PATHS.jwks}`, function: 'token' },
  { key: `GET ${PATHS.metadata}`, function: 'token' },
  { key: `GET ${PATHS.openIdMetadata}`, function: 'token' },
  { key: `GET ${PATHS.whoami}`, function: 'token', protected: true },
  { key: `ANY ${PATHS.console}`, function: 'console' },
  { key: `ANY ${PATHS.console}/{proxy+}`, function: 'console' },
  { key: `ANY ${PATHS.admin}/{proxy+}`, function: 'admin' },
  // The token function routes the rest itself, so that `/token/`, 404 and 405 are in our format.
  { key: '$default', function: 'token' },
];

/** The routes that are ours only while a prop is on. */
const OPTIONAL_ROUTES = {
  // Anyone can call it, and one call can cost 1,000 reads.
  leakReports: { key: `POST ${LEAKS_PATH}`, function: 'leaks', throttle: { rateLimit: 2, burstLimit: 20 } },
  forwardAuth: { key: 'ANY /forward-auth', function: 'forward-auth' },
  partnerApps: { key: `GET ${PATHS.authorize}`, function: 'console' },
} satisfies Record<string, Route>;

type RouteProp = keyof typeof OPTIONAL_ROUTES;

export interface RouteSettings extends Partial<Record<RouteProp, boolean>> {
  migration?: { tokenPaths?: readonly string[] };
}

export const optionalRoutes = (settings: RouteSettings): (Route & { prop: RouteProp })[] =>
  (Object.keys(OPTIONAL_ROUTES) as RouteProp[])
    .filter((prop) => settings[prop])
    .map((prop) => ({ ...OPTIONAL_ROUTES[prop], prop }));

export const pathOfRoute = ({ key }: Route): string | undefined => key.split(' ')[1];

/** With the routes that props add. */
export const routesFor = (settings: RouteSettings): Route[] => [
  ...ROUTES,
  ...[...new Set(settings.migration?.tokenPaths)].map((path): Route => ({ key: `POST ${path}`, function: 'token' })),
  ...optionalRoutes(settings),
];

/** For `/whoami`. It has a space, which no real audience has. */
export const ANY_AUDIENCE = 'any audience';

/** What the authorizer asks of a call to one route. */
export interface RouteRule {
  permissions: readonly string[];
  checkRevocation: boolean;
  /** How long an instance may trust its last read. Default: 0. */
  delaySeconds?: number;
  /** One of `apis`, or `ANY_AUDIENCE`. Default: the main one. */
  audience?: string;
  dpop?: DpopOptions;
}

/** Routes are grouped by rule because all of a function's variables must fit in 4 KB. */
export type RouteRules = (RouteRule & { routes: string[] })[];

/** The rule for the service's own protected routes. */
export const OWN_RULE: RouteRule = { permissions: [], checkRevocation: true, audience: ANY_AUDIENCE };

/** Clients disagree on whether a URL ends in a slash, so that never tells two audiences apart. */
export const audienceKey = withoutLastSlash;

export const isOwnPath = (path: string): boolean =>
  Object.values(PATHS).some((own) => path === own) ||
  [PATHS.console, PATHS.admin].some((own) => path.startsWith(`${own}/`));
