/** A part that is loaded only for a partner app's requests. */
import { actingAs } from '../../../lib/domain/apps/app';
import { statusOf, type Credential } from '../../../lib/domain/credentials/credential';
import { CLIENT_ID, isWellFormed } from '../../../lib/domain/credentials/identifiers';
import { CODE_GRANT_TYPE } from '../../../lib/domain/tokens/protocol';
import { lazy } from '../../../lib/primitives/lazy';
import type { Attempt } from '../../../lib/store/counter';
import { openStore } from '../../shared/aws';
import type { Runtime } from '../../shared/runtime';
import type { PresentedClient } from '../authenticate/presented-client';
import type { Form } from '../request/form';
import type { Exchange, Service } from '../service';
import { checkCode, type GoodCode } from './codes';
import type { Host } from './host';

/** Whom a token is for. `app` and `code` are set only when the credential is an installation. */
export interface Grantee {
  credential: Credential;
  app?: Credential;
  code?: GoodCode;
}

export type AdmitApp = (service: Service, exchange: Exchange, client: PresentedClient, form: Form) => Promise<Grantee>;

/** Notes on the installation that its app has stopped, since the installation's own status does not show that. */
async function noteIfStopped(
  service: Service,
  { request }: Exchange,
  app: Credential,
  clientId: string,
): Promise<void> {
  const status = statusOf(app, service.store.now());
  if (status === 'active' || !isWellFormed(clientId, CLIENT_ID)) {
    return;
  }
  const installation = await service.gate.read(clientId).catch(() => undefined);
  if (installation?.appId === app.clientId) {
    await service.noteRefusal({ clientId, purpose: 'token', address: request.address }, status);
  }
}

export function createAppFlow(runtime: Runtime, host: Host): AdmitApp {
  const codeStore = lazy(() => openStore(runtime));

  /** Each installation has its own rate limit and token count, so an app's merchants do not share them. */
  async function admitInstallation(
    service: Service,
    { request, line }: Exchange,
    appId: string,
    clientId: string,
  ): Promise<Credential> {
    const attempt: Attempt = {
      clientId,
      proof: { kind: 'app', id: appId },
      purpose: 'token',
      address: request.address,
    };
    const admission = isWellFormed(clientId, CLIENT_ID) ? await service.gate.admit(attempt) : undefined;
    if (!admission || admission.result === 'unknown_client') {
      const message =
        "This app has no installation with that installation_id. Use the one in the answer to the merchant's code.";
      throw new host.EndpointError('unknown_installation', message);
    }
    line.clientId = clientId;
    if (admission.result === 'admitted') {
      return admission.credential;
    }
    if (admission.result === 'throttled' && admission.isOwner) {
      await service.noteRefusal(attempt, 'throttled');
    }
    throw host.refusalOf({ admission }, attempt, service.store.now());
  }

  return async (service, exchange, client, form) => {
    const hasCode = form.get('grant_type') === CODE_GRANT_TYPE;
    // The exchange of a code is rare, so it is held to the app's own limit and records the use of its secret.
    const app = await host.admit(service, exchange, client, hasCode ? 'token status' : 'proof only');
    await noteIfStopped(service, exchange, app, form.get('installation_id') ?? '');
    host.assertActive(app, service.store.now());
    if (!app.app) {
      const message = "These are not a partner app's credentials. Use client_credentials, with no installation_id.";
      throw new host.EndpointError('not_an_app', message);
    }
    const code = hasCode ? await checkCode(host, codeStore(), app.clientId, form) : undefined;
    const installationId = code?.installationId ?? form.get('installation_id') ?? '';
    return {
      credential: actingAs(app, await admitInstallation(service, exchange, app.clientId, installationId)),
      app,
      code,
    };
  };
}
