import { CLIENT_ID, DEFAULT_SECRET_PREFIX, isSecretPrefix } from '../domain/credentials/identifiers';
import { MAX_TOKEN_LIFETIME_SECONDS, MIN_TOKEN_LIFETIME_SECONDS } from '../domain/credentials/setting-checks';
import { HTTPS_ISSUER_PATTERN, LOOPBACK_ISSUER_PATTERN } from '../domain/proofs/workload-rule';
import {
  catalogueProblem,
  choosePermissions,
  MAX_SCOPE_LENGTH,
  namesOf,
  SAMPLE_CATALOGUE,
  type Permission,
} from '../domain/credentials/permissions';
import type { PlanSettings } from '../domain/plans/plan';
import type { SigningAlgorithm, TokenType } from '../domain/tokens/protocol';
import { Refusal } from '../primitives/errors';
import {
  enforce,
  listOf,
  object,
  oneOf,
  text,
  trueOrFalse,
  wholeNumber,
  type Validator,
} from '../primitives/validators';
import { brandingProblem, type Branding } from './branding';
import { planName, plansProblem, requestsPerSecond, resolvePlans } from './plan-settings';
import { audienceKey, isOwnPath, optionalRoutes, pathOfRoute } from './routes';

/** A further audience, which a token request picks by `resource` or `audience`. */
export interface Api {
  readonly audience: string;
  /** The permissions of the catalogue that its tokens can hold. */
  readonly permissions: readonly string[];
}

export interface Migration {
  /** Up to ten more token endpoints, such as `/oauth2/token`. They also take a JSON body. */
  readonly tokenPaths?: readonly string[];
}

/** How the service behaves, on AWS and in `tokenwell dev` alike. */
export interface ServiceSettings extends PlanSettings {
  /** The permissions that a credential can hold. Default: a sample for a shop's API. */
  readonly permissions?: readonly Permission[];
  /** The `aud` claim. Default: the issuer. */
  readonly audience?: string;
  /** From 60 to 3600. Default: 900. */
  readonly tokenLifetimeSeconds?: number;
  /** For each client, from 1 to 100. Default: 12. */
  readonly requestsPerSecond?: number;
  /** For each resource-server credential, from `requestsPerSecond` to 120. Default: 100. */
  readonly resourceServerRequestsPerSecond?: number;
  /** A change reaches tokens after two key rotations. Default: `RS256`. */
  readonly signingAlgorithm?: SigningAlgorithm;
  /** The `typ` header. `JWT` serves verifiers that cannot be told to take `at+jwt`, the default. */
  readonly tokenType?: TokenType;
  /** The name at the top of the console. Default: `Tokenwell`. */
  readonly platformName?: string;
  /** Up to 20 origins, such as `https://docs.example.com`, whose pages may call `/token`. Default: none. */
  readonly corsOrigins?: readonly string[];
  readonly branding?: Branding;
  /** Up to 20. Default: none, and `resource` and `audience` in a token request are ignored. */
  readonly apis?: readonly Api[];
  /** Lets imported IDs and secrets through. Default: only our own format is looked up. */
  readonly migration?: Migration;
  /**
   * Up to 20 HTTPS URLs of issuers whose workloads may get tokens, in which `*` stands for one host label or path
   * segment. Keys are fetched from no other host. Default: none.
   */
  readonly trustedIssuers?: readonly string[];
  /** With `links`, a console link is the only way in, and there is no user pool. Default: `provider`. */
  readonly consoleSignIn?: 'provider' | 'links';
  /** 2 to 12 lower-case letters or digits that start each new secret. Older secrets keep working. Default: `tws`. */
  readonly secretPrefix?: string;
  /** Opens `POST /leaks`, where anyone who has found a secret can end it. Default: false. */
  readonly leakReports?: boolean;
  /** Opens `/forward-auth`, where a gateway such as nginx can ask about a call's token. Default: false. */
  readonly forwardAuth?: boolean;
  /** Binds a token to the caller's key when the request has a DPoP proof (RFC 9449). Default: false. */
  readonly dpop?: boolean;
  /** Lets a merchant install a partner's app by consent at `/authorize`. Default: false. */
  readonly partnerApps?: boolean;
  /** Publishes each change, and notices of expiry, to EventBridge. Default: false, unless there is an `eventBus`. */
  readonly events?: boolean;
}

type WithNoDefault = 'migration' | keyof PlanSettings;

/** The audience is apart because it may be known only during the deploy. */
export type Settings = Required<Omit<ServiceSettings, 'audience' | WithNoDefault>> &
  Pick<ServiceSettings, WithNoDefault>;

const DEFAULTS: Settings = {
  permissions: SAMPLE_CATALOGUE,
  tokenLifetimeSeconds: 900,
  requestsPerSecond: 12,
  resourceServerRequestsPerSecond: 100,
  signingAlgorithm: 'RS256',
  tokenType: 'at+jwt',
  platformName: 'Tokenwell',
  corsOrigins: [],
  branding: {},
  apis: [],
  trustedIssuers: [],
  migration: undefined,
  consoleSignIn: 'provider',
  secretPrefix: DEFAULT_SECRET_PREFIX,
  leakReports: false,
  forwardAuth: false,
  dpop: false,
  partnerApps: false,
  events: false,
};

/** A browser sends exactly this form, so any other would never match. */
const origin: Validator = (value) =>
  typeof value === 'string' &&
  /^https?:\/\/[^*]{1,255}$/.test(value) &&
  URL.canParse(value) &&
  new URL(value).origin === value
    ? undefined
    : 'must be an origin such as https://docs.example.com, in lower case, with no path, wildcard or slash at the end';

const audience = text(/^[!-~]{1,255}$/, '1 to 255 ASCII characters with no spaces');

const trustedIssuer: Validator = (value) =>
  typeof value === 'string' &&
  value.length <= 200 &&
  [HTTPS_ISSUER_PATTERN, LOOPBACK_ISSUER_PATTERN].some((form) => form.test(value))
    ? undefined
    : 'must be an HTTPS URL of up to 200 characters, with * only for a whole path segment or a host label before the last two';

const tokenPath: Validator = (value) => {
  if (typeof value !== 'string' || value.length > 200 || !/^(\/[\w-][\w.-]*)+$/.test(value)) {
    return 'must be a path such as /oauth2/token, with no slash at the end';
  }
  return isOwnPath(value) ? "is one of the service's own paths" : undefined;
};

export const secretPrefixProblem: Validator = (value) =>
  typeof value === 'string' && isSecretPrefix(value) && `${value}_` !== CLIENT_ID.prefix
    ? undefined
    : 'must be 2 to 12 lower-case letters or digits, with no underscore, and not twc, which starts a client ID';

function resolveApis({ apis, permissions }: Settings, mainAudience: string | undefined): Api[] {
  // One token may name every audience.
  const names = [...namesOf(permissions), ...apis.map((api) => api.audience)];
  if (JSON.stringify(names.join(' ')).slice(1, -1).length > MAX_SCOPE_LENGTH) {
    const problem = `pass ${MAX_SCOPE_LENGTH} characters together, too many for a token in a header`;
    throw new Refusal('invalid', `Tokenwell: the permissions' names and the audiences in apis ${problem}.`);
  }
  const seen = new Set(mainAudience === undefined ? [] : [audienceKey(mainAudience)]);
  return apis.map((api) => {
    // These travel in a file, where a value that is known only during the deploy cannot be filled in.
    if (api.audience.includes('${Token[')) {
      throw new Refusal('invalid', 'Tokenwell: an audience in apis must be known at synth.');
    }
    if (seen.has(audienceKey(api.audience))) {
      throw new Refusal('invalid', `Tokenwell: the audience ${api.audience} is named twice.`);
    }
    seen.add(audienceKey(api.audience));
    return { audience: api.audience, permissions: choosePermissions(api.permissions, namesOf(permissions)) };
  });
}

export const SETTING_VALIDATORS: Record<keyof ServiceSettings, Validator> = {
  permissions: catalogueProblem,
  audience,
  apis: listOf(object({ audience, permissions: listOf(text(/./, 'a name'), 250) }, ['audience', 'permissions']), 20),
  trustedIssuers: listOf(trustedIssuer, 20),
  migration: object({ tokenPaths: listOf(tokenPath, 10) }),
  tokenLifetimeSeconds: wholeNumber(MIN_TOKEN_LIFETIME_SECONDS, MAX_TOKEN_LIFETIME_SECONDS),
  requestsPerSecond,
  // One slot for each request must fit DynamoDB's 4 KB update expression.
  resourceServerRequestsPerSecond: wholeNumber(1, 120),
  signingAlgorithm: oneOf('RS256', 'ES256'),
  tokenType: oneOf('at+jwt', 'JWT'),
  platformName: text(/^(?=.*\S)[^\p{Cc}{}]{1,60}$/u, 'one line of 1 to 60 characters, with no braces'),
  corsOrigins: listOf(origin, 20),
  branding: brandingProblem,
  consoleSignIn: oneOf('provider', 'links'),
  secretPrefix: secretPrefixProblem,
  leakReports: trueOrFalse,
  forwardAuth: trueOrFalse,
  dpop: trueOrFalse,
  partnerApps: trueOrFalse,
  events: trueOrFalse,
  plans: plansProblem,
  defaultPlan: planName,
};

/** Checks the service's settings among `given`, and fills in the defaults. */
export function resolveSettings(given: ServiceSettings & { eventBusArn?: string }): Settings {
  const own = Object.entries(given).filter(([key, value]) => key in SETTING_VALIDATORS && value !== undefined);
  enforce(object(SETTING_VALIDATORS), Object.fromEntries(own), 'Tokenwell:');
  const settings = { ...DEFAULTS, ...Object.fromEntries(own.filter(([key]) => key in DEFAULTS)) };
  if (settings.resourceServerRequestsPerSecond < settings.requestsPerSecond) {
    throw new Refusal('invalid', 'Tokenwell: resourceServerRequestsPerSecond is below requestsPerSecond.');
  }
  const taken = optionalRoutes(settings).find((route) =>
    settings.migration?.tokenPaths?.includes(pathOfRoute(route) ?? ''),
  );
  if (taken) {
    throw new Refusal('invalid', `Tokenwell: with ${taken.prop}, ${pathOfRoute(taken)} cannot be one of tokenPaths.`);
  }
  const events = settings.events || given.eventBusArn !== undefined;
  const plans = resolvePlans(given, settings.permissions);
  const [needsDpop] = Object.entries(plans.plans ?? {}).find(([, plan]) => plan.require?.includes('dpop')) ?? [];
  if (needsDpop !== undefined && !settings.dpop) {
    throw new Refusal('invalid', `Tokenwell: plans ${needsDpop} require has dpop, which needs the prop dpop: true.`);
  }
  return { ...settings, ...plans, events, apis: resolveApis(settings, given.audience) };
}
