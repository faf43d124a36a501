/** What the operator does with partner apps. Rotating, revoking and leak reports treat an app as the credential that it is. */
import type { ProfileRequest } from '../../domain/apps/app';
import type { Actor } from '../../domain/audit/actors';
import type { AppProfile } from '../../domain/credentials/credential';
import type { IssuedCredential } from '../../domain/credentials/credentials-file';
import { APPS } from '../../domain/credentials/holders';
import type { ListedCredential } from '../../domain/credentials/roster';
import { Refusal } from '../../primitives/errors';
import { findMerchant } from '../../store/merchant-item';
import type { Store } from '../../store/table';
import { createCredential, type CredentialRequest } from '../credentials/create';
import { findOwnCredential, listCredentials } from '../credentials/find';
import type { Platform } from '../credentials/grants';
import { updateCredential, type UpdateRequest } from '../credentials/update';

export type App = ListedCredential & { app: AppProfile };

const isApp = (credential: ListedCredential | undefined): credential is App => credential?.app !== undefined;

export function assertTakesApps({ offer }: Platform): void {
  if (!offer.partnerApps) {
    throw new Refusal('conflict', 'This deployment has no partner apps. Set the prop partnerApps: true first.');
  }
}

export async function createApp(
  store: Platform,
  actor: Actor,
  request: Omit<CredentialRequest, 'targetId' | 'app'> & { app: ProfileRequest },
): Promise<IssuedCredential> {
  assertTakesApps(store);
  return createCredential(store, actor, { ...request, targetId: APPS });
}

/** The newest first, ended ones too. */
export async function listApps(store: Store): Promise<App[]> {
  const holder = await findMerchant(store, APPS);
  return holder ? (await listCredentials(store, holder)).filter(isApp) : [];
}

export async function findApp(store: Store, appId: string): Promise<App | undefined> {
  const holder = await findMerchant(store, APPS);
  const credential = holder && (await findOwnCredential(store, holder, appId));
  return isApp(credential) ? credential : undefined;
}

export async function getApp(store: Store, appId: string): Promise<App> {
  const app = await findApp(store, appId);
  if (!app) {
    throw new Refusal('not_found', 'There is no app with that ID.');
  }
  return app;
}

/** A suspension is one write to the app's own item, however many merchants have installed it. */
export async function updateApp(
  store: Platform,
  actor: Actor,
  appId: string,
  request: UpdateRequest,
): Promise<ListedCredential> {
  return updateCredential(store, actor, (await getApp(store, appId)).clientId, request);
}
