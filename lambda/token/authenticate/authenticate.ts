import { statusOf, type Credential, type CredentialStatus } from '../../../lib/domain/credentials/credential';
import { SECOND } from '../../../lib/primitives/time';
import type { Attempt } from '../../../lib/store/counter';
import { EndpointError } from '../errors';
import type { Exchange, Service } from '../service';
import { admitByAssertion, type Outcome } from './by-assertion';
import type { PresentedClient } from './presented-client';

type Denials = Record<Exclude<CredentialStatus, 'active'>, string>;

const DENIALS: Denials = {
  revoked: 'These credentials have been revoked. Generate new ones in the console.',
  expired: 'These credentials have expired. Generate new ones in the console.',
  suspended: 'The merchant account of these credentials is suspended. Contact the platform.',
};

function denialOf({ app, appId }: Credential, status: keyof Denials): string {
  if (app) {
    return `This app is ${status}. Contact the platform.`;
  }
  if (appId === undefined || status === 'suspended') {
    return DENIALS[status];
  }
  const cause =
    status === 'revoked' ? 'This app has been uninstalled at that merchant' : 'This installation has expired';
  return `${cause}. Send the merchant to /authorize to install it again.`;
}

export function refusalOf(
  { admission, problem }: Outcome,
  { address = 'an unknown address' }: Attempt,
  now: number,
): EndpointError {
  switch (admission.result) {
    case 'unknown_client':
      return new EndpointError(
        'unknown_client',
        'No credentials have this client_id. Check that they were generated for this host.',
      );
    case 'wrong_secret':
      return new EndpointError(
        'wrong_secret',
        'client_secret is not a current secret of this client_id. If it was rotated, use the new one.',
      );
    case 'wrong_address':
      return new EndpointError(
        'denied',
        `These credentials may not be used from ${address}. Add it to their allowed addresses in the console.`,
      );
    case 'throttled':
      return new EndpointError(
        'throttled',
        `Too many requests: the limit is ${admission.limit} a second for each client_id. Wait, and reuse each token until it is about to expire.`,
        { headers: { 'retry-after': String(Math.max(1, Math.ceil((admission.until - now) / SECOND))) } },
      );
    default:
      return new EndpointError('bad_assertion', problem ?? 'The assertion did not pass.');
  }
}

/** Checks the secret or assertion, the address and the limit. */
export async function admit(
  service: Service,
  { request, line }: Exchange,
  client: PresentedClient,
  purpose: Attempt['purpose'],
): Promise<Credential> {
  const { clientId, proof, assertion } = client;
  const attempt: Attempt = { clientId, proof, purpose, address: request.address };
  const outcome = assertion
    ? await admitByAssertion(service, attempt, assertion)
    : { admission: await service.gate.admit(attempt) };
  const { admission } = outcome;
  if (admission.result !== 'unknown_client') {
    line.clientId = clientId;
  }
  if (admission.result === 'unknown_client' && client.hasOtherPrefix) {
    throw new EndpointError(
      'unknown_client',
      `No credentials have this client_id. New secrets here start with ${service.settings.secretPrefix}_ and yours does not, so it may belong to another environment. Use the token_endpoint in your credentials file.`,
    );
  }
  if (admission.result === 'admitted') {
    return admission.credential;
  }
  if (admission.result === 'throttled' && admission.isOwner) {
    await service.noteRefusal(attempt, 'throttled');
  }
  throw refusalOf(outcome, attempt, service.store.now());
}

export function assertActive(credential: Credential, now: number): void {
  const status = statusOf(credential, now);
  if (status !== 'active') {
    throw new EndpointError('denied', denialOf(credential, status), { reason: status });
  }
}
