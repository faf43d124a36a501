/** The keys of workloads' issuers. Nothing in a token, such as `jku` or `x5u`, decides where the keys come from. */
import type { JWTVerifyGetKey } from 'jose';
import { PATHS } from '../../../lib/deployment/routes';
import { isTrustedKeyHost } from '../../../lib/domain/proofs/workload-rule';
import { BoundedMap } from '../../../lib/primitives/bounded-map';
import { isRecord } from '../../../lib/primitives/json';
import { Refreshing } from '../../../lib/primitives/refreshing';
import { HOUR, MINUTE, SECOND } from '../../../lib/primitives/time';
import { isSafeTransport, withoutLastSlash } from '../../../lib/primitives/urls';
import { readKeySet } from '../../../lib/verify/key-set';
import { keyFinder } from '../../../lib/verify/remote-keys';
import { getJson } from '../../shared/get-json';
import { BadAssertion, seen, type AssertionContext } from './verdict';

const MAX_ISSUERS = 100;
/** Two fetches with this timeout fit inside a request's deadline. */
const LIMITS = { maxKiB: 128, timeout: SECOND };
const POLICY = { refreshAfter: 10 * MINUTE, maxAge: HOUR, cooldown: 10 * SECOND, restsWhenEmpty: true };

async function fetchKeys(issuer: string, trusted: readonly string[]): Promise<JWTVerifyGetKey> {
  const metadata = await getJson(new URL(withoutLastSlash(issuer) + PATHS.openIdMetadata), LIMITS);
  // OpenID Connect Discovery §4.3.
  if (!isRecord(metadata) || metadata.issuer !== issuer || !URL.canParse(String(metadata.jwks_uri))) {
    throw new Error(`The discovery document of ${issuer} names another issuer, or no keys.`);
  }
  const url = new URL(String(metadata.jwks_uri));
  if (!isTrustedKeyHost(url, issuer, trusted)) {
    throw new BadAssertion(
      isSafeTransport(url)
        ? `The token's issuer keeps its keys on another host. Ask the platform to add ${seen(url.origin)} to trustedIssuers.`
        : "The token's issuer must publish its keys over HTTPS, and its jwks_uri does not.",
    );
  }
  return readKeySet(await getJson(url, LIMITS));
}

export function issuerKeys({ trustedIssuers, now }: AssertionContext): (issuer: string) => JWTVerifyGetKey {
  const answered = new BoundedMap<string, JWTVerifyGetKey>(MAX_ISSUERS);
  // Issuers that have not answered are kept apart, so that made-up issuers cannot push out another merchant's keys.
  const silent = new BoundedMap<string, JWTVerifyGetKey>(MAX_ISSUERS);

  function newFinder(issuer: string): JWTVerifyGetKey {
    async function load(): Promise<JWTVerifyGetKey> {
      const keys = await fetchKeys(issuer, trustedIssuers);
      answered.set(issuer, finder);
      silent.delete(issuer);
      return keys;
    }
    const finder = keyFinder(new Refreshing(load, POLICY, now));
    return finder;
  }

  return (issuer) => {
    const home = answered.has(issuer) ? answered : silent;
    const finder = home.get(issuer) ?? newFinder(issuer);
    home.set(issuer, finder);
    return finder;
  };
}
