import { decodeJwt } from 'jose';
import type { Credential } from '../../../lib/domain/credentials/credential';
import { MANAGEMENT, PLATFORM } from '../../../lib/domain/credentials/holders';
import { standingOf } from '../../../lib/operations/tokens';
import type { VerifiedToken } from '../../../lib/verify/claims';
import { assertActive } from '../authenticate/authenticate';
import type { Reply } from '../errors';
import type { Exchange, Service } from '../service';
import { isOwnToken, readCall } from './presented-token';

const INACTIVE: Reply = { status: 200, body: { active: false } };

/** A resource server never sees a management token as active, so it cannot be tricked into taking one. */
const maySee = (caller: Credential, token: VerifiedToken): boolean =>
  isOwnToken(caller, token) || (caller.targetId === PLATFORM && token.targetId !== MANAGEMENT);

/** RFC 7662. */
export async function introspect(service: Service, exchange: Exchange): Promise<Reply> {
  const { caller, text } = await readCall(service, exchange);
  assertActive(caller, service.store.now());
  const token = await service.tokenCheck().readToken(service, text);
  // §2.2: a token that the caller may not see looks like any other inactive one.
  if (!token || !maySee(caller, token) || token.expiresAt.getTime() <= service.store.now()) {
    return INACTIVE;
  }
  const standing = await standingOf(service.store, service.settings, token);
  if (!standing) {
    return INACTIVE;
  }
  // RFC 9449 §6.2. The token's own claims include `cnf`.
  const tokenType = token.keyThumbprint === undefined ? 'Bearer' : 'DPoP';
  return {
    status: 200,
    body: {
      active: true,
      token_type: tokenType,
      ...decodeJwt(text),
      ...standing.claims,
      scope: standing.permissions.join(' '),
    },
  };
}
