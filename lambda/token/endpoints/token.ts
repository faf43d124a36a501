import { EXPIRY_HEADER, PATHS } from '../../../lib/deployment/routes';
import { deadlineOf, type Credential, type Proof } from '../../../lib/domain/credentials/credential';
import { planClaim, planOfCredential } from '../../../lib/domain/plans/plan';
import { CODE_GRANT_TYPE, GRANT_TYPE } from '../../../lib/domain/tokens/protocol';
import { newTokenId } from '../../../lib/domain/tokens/token-id';
import { toIso, toSeconds } from '../../../lib/primitives/time';
import { uncountToken } from '../../../lib/store/diagnostics';
import type { HttpRequest } from '../../shared/request';
import type { Grantee } from '../apps';
import { admit, assertActive } from '../authenticate/authenticate';
import { presentedClient, type PresentedClient } from '../authenticate/presented-client';
import { EndpointError, type Reply } from '../errors';
import { CLIENT_PARAMETERS, readForm, type Form } from '../request/form';
import { isQuoted, whyMissing } from '../request/hints';
import type { Exchange, Service } from '../service';
import type { SigningKeys } from '../signing-keys';
import { appFlowOf } from './app-flow';
import { chooseTarget, type Target } from './audience';
import { bindingOf, checkProof, sendsProof } from './binding';
import { grantScope } from './scope';

const ONCE = [...CLIENT_PARAMETERS, 'grant_type', 'scope'];
const ONCE_WITH_APPS = [...ONCE, 'installation_id', 'code', 'code_verifier', 'redirect_uri'];

/** RFC 6749 §4.4.2 and §4.1.3. */
function checkGrantType({ settings }: Service, form: Form, request: HttpRequest): void {
  const value = form.get('grant_type');
  if (value === GRANT_TYPE || (settings.partnerApps && value === CODE_GRANT_TYPE)) {
    return;
  }
  const cure = `It must be ${GRANT_TYPE}${settings.partnerApps ? `, or ${CODE_GRANT_TYPE} for a partner app` : ''}.`;
  if (!value) {
    throw new EndpointError('missing_grant_type', `${whyMissing('grant_type', form, request)} ${cure}`);
  }
  const slip = isQuoted(value) ? 'is wrapped in quotes' : 'is not supported';
  throw new EndpointError('unsupported_grant_type', `grant_type ${slip}. ${cure}`);
}

async function admitGrantee(
  service: Service,
  exchange: Exchange,
  client: PresentedClient,
  form: Form,
): Promise<Grantee> {
  if (service.settings.partnerApps && (form.get('installation_id') || form.get('grant_type') === CODE_GRANT_TYPE)) {
    return appFlowOf(service)(service, exchange, client, form);
  }
  return { credential: await admit(service, exchange, client, 'token') };
}

interface Grant {
  aud: Target['aud'];
  scope: string;
  lifetime: number;
  cnf?: object;
  jti: string;
}

/** RFC 9068 §2. */
function signToken(service: Service, keys: SigningKeys, credential: Credential, grant: Grant): Promise<string> {
  const iat = toSeconds(service.store.now());
  const { clientId, targetId, appId } = credential;
  const claims = {
    ...credential.merchantClaims,
    ...credential.claims,
    ...planClaim(planOfCredential(service.settings, credential)),
    // For a merchant's own credential, this removes an extra claim of the same name.
    ...(service.settings.partnerApps && { app_id: appId }),
    iss: service.issuer,
    aud: grant.aud,
    sub: clientId,
    client_id: clientId,
    target_id: targetId,
    scope: grant.scope,
    iat,
    exp: iat + grant.lifetime,
    jti: grant.jti,
    cnf: grant.cnf,
  };
  return keys.sign(Buffer.from(JSON.stringify(claims)));
}

/**
 * Says when the presented secret or the credential expires, so that the warning reaches the program that still uses an
 * old secret.
 */
function expiryHeader(credential: Credential, proof: Proof | undefined): Reply['headers'] {
  const secret = credential.secrets.find(({ hash }) => hash === proof?.id);
  const deadline = secret ? deadlineOf(secret, credential) : credential.expiresAt;
  return deadline === undefined ? undefined : { [EXPIRY_HEADER]: toIso(deadline) };
}

export async function issueToken(service: Service, exchange: Exchange): Promise<Reply> {
  const takesJson = exchange.request.path !== PATHS.token;
  const once = service.settings.partnerApps ? ONCE_WITH_APPS : ONCE;
  const form = readForm(exchange.request, { maxKiB: 8, once, lenient: service.takesImported, takesJson });
  const client = presentedClient(service, exchange, form);
  checkGrantType(service, form, exchange.request);
  const proof = sendsProof(service, exchange.request)
    ? await checkProof(service, exchange.request, client.clientId)
    : undefined;

  // A cold instance reads the ring while the write is under way. Lambda would freeze a read left unfinished.
  const [admission, keys] = await Promise.allSettled([
    admitGrantee(service, exchange, client, form),
    service.keys.get(),
  ]);
  if (admission.status === 'rejected') {
    throw admission.reason;
  }
  const { credential, app, code } = admission.value;
  try {
    assertActive(credential, service.store.now());
    const cnf = bindingOf(service, client.clientId, credential, proof);
    const target = chooseTarget(service, credential, form);
    const scope = grantScope(
      credential,
      planOfCredential(service.settings, credential),
      target,
      form,
      exchange.request,
    );
    if (keys.status === 'rejected') {
      throw keys.reason;
    }
    const lifetime = credential.tokenLifetimeSeconds ?? service.settings.tokenLifetimeSeconds;
    const jti = newTokenId(credential.tokensEndedAt, app?.tokensEndedAt);
    const token = await signToken(service, keys.value, credential, { aud: target.aud, scope, lifetime, cnf, jti });
    if (code) {
      await code.spend(jti);
    }
    exchange.line.outcome = 'issued';
    const installation = app && { installation_id: credential.clientId, target_id: credential.targetId };
    const body = {
      access_token: token,
      expires_in: lifetime,
      token_type: cnf ? 'DPoP' : 'Bearer',
      scope,
      ...installation,
    };
    return { status: 200, body, headers: expiryHeader(app ?? credential, client.proof) };
  } catch (error) {
    const reason = error instanceof EndpointError ? (error.extra.reason ?? 'invalid_scope') : 'server_error';
    const refusal = { at: service.store.now(), reason, address: exchange.request.address };
    // If the count cannot be corrected, the caller must still get the refusal.
    await uncountToken(service.store, credential, refusal).catch(() => undefined);
    throw error;
  }
}
