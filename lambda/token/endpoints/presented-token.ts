import type { Credential } from '../../../lib/domain/credentials/credential';
import type { VerifiedToken } from '../../../lib/verify/claims';
import { admit } from '../authenticate/authenticate';
import { presentedClient } from '../authenticate/presented-client';
import { EndpointError } from '../errors';
import { CLIENT_PARAMETERS, readForm } from '../request/form';
import { isQuoted, whyMissing } from '../request/hints';
import type { Exchange, Service } from '../service';

/** Room for a token that holds the largest catalogue. */
const FORM_RULES = { maxKiB: 16, once: [...CLIENT_PARAMETERS, 'token'] };

export async function readCall(service: Service, exchange: Exchange): Promise<{ caller: Credential; text: string }> {
  const form = readForm(exchange.request, { ...FORM_RULES, lenient: service.takesImported });
  const client = presentedClient(service, exchange, form);
  const text = form.get('token')?.replace(/^bearer( +|$)/i, '');
  if (!text) {
    throw new EndpointError('missing_token', whyMissing('token', form, exchange.request));
  }
  if (isQuoted(text)) {
    throw new EndpointError('missing_token', 'token is wrapped in quotes. Remove them.');
  }
  return { caller: await admit(service, exchange, client, 'token status'), text };
}

/** An app holds the tokens of its installations. */
export const isOwnToken = ({ clientId, app }: Credential, token: VerifiedToken): boolean =>
  clientId === token.clientId || (app !== undefined && clientId === token.claims.app_id);
