import { statusOf } from '../../../lib/domain/credentials/credential';
import { revokeToken } from '../../../lib/store/revocations';
import { assertActive } from '../authenticate/authenticate';
import { EndpointError, type Reply } from '../errors';
import type { Exchange, Service } from '../service';
import { isOwnToken, readCall } from './presented-token';

const JWT = /eyJ[\w-]{1,200}\.eyJ/;

export async function revoke(service: Service, exchange: Exchange): Promise<Reply> {
  const { caller, text } = await readCall(service, exchange);
  // A suspended caller may revoke, because its token would work again once the suspension ends.
  if (statusOf(caller, service.store.now()) !== 'suspended') {
    assertActive(caller, service.store.now());
  }
  const token = await service.tokenCheck().readToken(service, text);
  // RFC 7009 §2.1 refuses another client's token, and §2.2 answers 200 for one that is no good anyway.
  if (token && !isOwnToken(caller, token)) {
    throw new EndpointError(
      'foreign_token',
      'The token was issued to another client. Revoke it with the credentials that got it.',
    );
  }
  if (token) {
    await revokeToken(service.store, token);
    exchange.line.outcome = 'revoked';
  } else if (JWT.test(text.replace(/\s/g, '')) && /[^\w.-]/.test(text)) {
    // A 200 would let the caller think that the token inside that text was revoked.
    throw new EndpointError('missing_token', 'token has a line break or other text with it. Send the token alone.');
  }
  return { status: 200, body: {} };
}
