import type { Credential } from '../domain/credentials/credential';
import { HOUR, toSeconds } from '../primitives/time';
import { decodeCredential } from './credential-item';
import { credentialKey, revokedTokenKey } from './item-keys';
import { getItems, putItem, type Store } from './table';

export interface TokenIdentity {
  clientId: string;
  tokenId: string;
  expiresAt: Date;
}

export async function revokeToken(store: Store, { clientId, tokenId, expiresAt }: TokenIdentity): Promise<void> {
  await putItem(store, revokedTokenKey(clientId, tokenId), { ttl: toSeconds(expiresAt.getTime() + HOUR) });
}

export interface Issuers {
  credential: Credential;
  /** The app that the token names, if there is one. */
  app?: Credential;
}

/** The token's credential and app, unless the token itself has been revoked. It is one consistent read. */
export async function findIssuers(
  store: Store,
  { clientId, tokenId }: TokenIdentity,
  appId?: string,
): Promise<Issuers | undefined> {
  const revocation = revokedTokenKey(clientId, tokenId);
  const clientIds = appId === undefined || appId === clientId ? [clientId] : [clientId, appId];
  const items = await getItems(store, [...clientIds.map(credentialKey), revocation]);
  if (items.some(({ sk }) => sk === revocation.sk)) {
    return undefined;
  }
  const [own, app] = clientIds.map((id) => items.find(({ pk }) => pk === credentialKey(id).pk));
  return own && { credential: decodeCredential(own), app: app && decodeCredential(app) };
}
