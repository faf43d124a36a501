/** A partner app is a credential of the platform's with a profile. An installation is a merchant's credential that names an app. */
import { Refusal } from '../../primitives/errors';
import { isSafeTransport } from '../../primitives/urls';
import type { AppProfile, Credential } from '../credentials/credential';
import { lowerLimit } from '../credentials/stricter';

export const MAX_REDIRECT_URIS = 10;
export const MAX_URL_LENGTH = 500;

const ANSWER_PARAMETERS = ['code', 'state', 'iss', 'error', 'error_description'];

/** Only what is named changes. */
export interface ProfileRequest {
  redirectUris?: readonly string[];
  /** Null removes it. */
  homepage?: string | null;
  isSuspended?: boolean;
}

function checkedUrl(typed: string, field: string): string {
  const isPlain = typed.length <= MAX_URL_LENGTH && /^https?:\/\/[\w.:[\]-]+([/?][!$-;=?-[\]_a-z~]*)?$/.test(typed);
  if (!isPlain || !URL.canParse(typed) || !isSafeTransport(new URL(typed))) {
    const message = `Each of ${field} must be a full HTTPS or loopback URL of up to ${MAX_URL_LENGTH} ASCII characters, with no user name or fragment.`;
    throw new Refusal('invalid', field === 'homepage' ? message.replace('Each of ', '') : message, field);
  }
  return typed;
}

/** RFC 9700 §2.1: each URI is kept as typed, and later compared exactly. */
function checkedRedirectUris(typed: readonly string[]): string[] {
  const uris = [...new Set(typed.map((each) => checkedUrl(each.trim(), 'redirect_uris')))];
  if (uris.length === 0 || uris.length > MAX_REDIRECT_URIS) {
    throw new Refusal('invalid', `An app has 1 to ${MAX_REDIRECT_URIS} redirect URIs.`, 'redirect_uris');
  }
  if (uris.some((uri) => uri.includes('*'))) {
    throw new Refusal('invalid', 'A redirect URI is matched exactly, so it takes no wildcard.', 'redirect_uris');
  }
  // RFC 6749 §3.1: no parameter may come twice.
  const taken = ANSWER_PARAMETERS.find((name) => uris.some((uri) => new URL(uri).searchParams.has(name)));
  if (taken) {
    throw new Refusal(
      'invalid',
      `A redirect URI cannot have the parameter ${taken}, which the answer adds.`,
      'redirect_uris',
    );
  }
  return uris;
}

export function profileAfter(held: AppProfile | undefined, request: ProfileRequest): AppProfile {
  const { redirectUris, homepage = held?.homepage ?? null, isSuspended = held?.isSuspended ?? false } = request;
  return {
    redirectUris: held && !redirectUris ? held.redirectUris : checkedRedirectUris(redirectUris ?? []),
    homepage: homepage === null ? undefined : checkedUrl(homepage.trim(), 'homepage'),
    isSuspended,
  };
}

/** Only a consent can widen an installation, and only its app can get tokens for it. */
export function assertStillAsConsented(before: Credential, after: Credential): void {
  if (before.appId === undefined) {
    return;
  }
  if (after.publicKeys.length > 0 || after.federation) {
    const message = "An installation has no key or workload of its own. Its app's credentials stand for it.";
    throw new Refusal('invalid', message, after.federation ? 'federation' : 'public_keys');
  }
  if (after.permissions.some((name) => !before.permissions.includes(name))) {
    throw new Refusal(
      'invalid',
      "An installation gets more permissions only by its merchant's consent.",
      'permissions',
    );
  }
}

/**
 * The installation as it applies to tokens: cut to its app's permissions, and held to the app's lifetime and DPoP
 * setting too.
 */
export const actingAs = (app: Credential, installation: Credential): Credential => ({
  ...installation,
  permissions: installation.permissions.filter((name) => app.permissions.includes(name)),
  tokenLifetimeSeconds: lowerLimit(installation.tokenLifetimeSeconds, app.tokenLifetimeSeconds),
  requireDpop: installation.requireDpop || app.requireDpop,
});
