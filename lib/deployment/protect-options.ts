import { choosePermissions, namesOf } from '../domain/credentials/permissions';
import { publicUrlProblem, type DpopOptions } from '../domain/tokens/dpop';
import { Refusal } from '../primitives/errors';
import { enforce, object, text, trueOrFalse, wholeNumber } from '../primitives/validators';
import { findByAudience } from './audiences';
import { orToken } from './construct-props';
import type { RouteRule } from './routes';
import type { Settings } from './service-settings';

export interface ProtectOptions {
  /** The token must hold every one. Default: any good token passes. */
  readonly permissions?: readonly string[];
  /** Refuses a revoked token or credential at once, for one DynamoDB read a call. Default: true. */
  readonly checkRevocation?: boolean;
  /** How long an instance may trust what it last read of a token, up to 900. A revocation can take that long. Default: 0. */
  readonly revocationDelaySeconds?: number;
  /** The audience of one of `apis`. Default: the main audience. */
  readonly audience?: string;
  /** Lets the routes take tokens that are bound to a key (RFC 9449). Without it, those are refused. */
  readonly dpop?: DpopOptions;
}

const VALIDATOR = object({
  permissions: (value) => (Array.isArray(value) ? undefined : 'must be a list'),
  checkRevocation: trueOrFalse,
  revocationDelaySeconds: wholeNumber(0, 900),
  audience: text(/./, 'text'),
  dpop: object({ publicUrl: orToken(publicUrlProblem), required: trueOrFalse }, ['publicUrl']),
});

export function toRule(
  options: ProtectOptions,
  settings: Settings,
  mainAudience: string | undefined,
  subject: string,
): RouteRule {
  enforce(VALIDATOR, options, subject);
  if (options.checkRevocation === false && options.revocationDelaySeconds) {
    throw new Refusal('invalid', `${subject} revocationDelaySeconds has no use with checkRevocation: false.`);
  }
  // A lookup that missed must not leave a route open to every token.
  const unset = (['permissions', 'audience', 'dpop'] as const).find((name) => name in options && !options[name]);
  if (unset) {
    throw new Refusal('invalid', `${subject} ${unset} is undefined.`);
  }
  const { permissions = [], checkRevocation = true, audience = mainAudience } = options;
  // The main audience is among them, so that a route for it never goes to an API of the same normal form.
  const main = mainAudience === undefined ? [] : [{ audience: mainAudience }];
  const found = findByAudience([...settings.apis, ...main], audience ?? '');
  const api = settings.apis.find((each) => each === found);
  if (!found && audience !== undefined) {
    throw new Refusal('invalid', `${subject} audience ${audience} is not in apis.`);
  }
  const offered = api?.permissions ?? namesOf(settings.permissions);
  return {
    permissions: permissions.length > 0 ? choosePermissions(permissions, offered) : [],
    checkRevocation,
    delaySeconds: options.revocationDelaySeconds || undefined,
    audience: api?.audience,
    dpop: options.dpop && { publicUrl: options.dpop.publicUrl, required: options.dpop.required || undefined },
  };
}
