/** Binds a token to the key of the request's DPoP proof. */
import type { Credential } from '../../../lib/domain/credentials/credential';
import type { CheckedProof } from '../../../lib/verify/dpop/check-proof';
import type { HttpRequest } from '../../shared/request';
import { EndpointError } from '../errors';
import type { Service } from '../service';

/** The part that checks proofs shares no class with this bundle, so its errors are known by their code. */
function asRefusal(error: unknown): unknown {
  const { code, message } = error as { code?: string; message: string };
  return code === 'proof_invalid' ? new EndpointError('bad_proof', message, { reason: 'proof_invalid' }) : error;
}

export const sendsProof = ({ settings }: Service, { headers }: HttpRequest): boolean =>
  settings.dpop && headers.has('dpop');

/** It makes no AWS call. */
export async function checkProof(service: Service, request: HttpRequest, clientId: string): Promise<CheckedProof> {
  try {
    return await service.proofs().check(clientId, request.headers.get('dpop') ?? '', service.issuer + request.path);
  } catch (error) {
    throw asRefusal(error);
  }
}

/** The token's `cnf` claim (RFC 9449 §6.1), or nothing for a bearer token. */
export function bindingOf(
  service: Service,
  clientId: string,
  credential: Credential,
  proof?: CheckedProof,
): { jkt: string } | undefined {
  if (!proof && credential.requireDpop) {
    const cure = service.settings.dpop
      ? 'Send one in a DPoP header. With tokenwell/client, set dpop: true.'
      : 'The platform has turned DPoP off, so turn require_dpop off on these credentials.';
    throw new EndpointError('bad_proof', `These credentials require a DPoP proof. ${cure}`, {
      reason: 'proof_missing',
    });
  }
  if (!proof) {
    return undefined;
  }
  try {
    service.proofs().spend(clientId, proof);
  } catch (error) {
    throw asRefusal(error);
  }
  return { jkt: proof.keyThumbprint };
}
