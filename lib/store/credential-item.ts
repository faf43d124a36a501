import { PARTITIONS } from '../deployment/table-schema';
import { currentFirst, type Credential, type Secret } from '../domain/credentials/credential';
import type { Diagnostics } from '../domain/credentials/diagnostics';
import { MANAGEMENT } from '../domain/credentials/holders';
import { looksOurs } from '../domain/import/foreign-values';
import { isRecord } from '../primitives/json';
import { Fields } from '../primitives/stored-fields';
import { decodeKeys } from './assertion-proofs';
import { decodeDiagnostics } from './diagnostics';
import { credentialKey, FIRST_FORMAT, FORMAT_ENTRY, FOURTH_FORMAT, NEWEST_FORMAT, SECOND_FORMAT } from './item-keys';
import { decodeApp, decodeSettings, encodeLimits, formatsNeeded } from './stored-settings';
import { deleteItem, getItem, getItems, putItem, type Edits, type Item, type Store } from './table';

// Names inside the secrets map are short: the item must stay within one 1 KB write unit during a rotation.
export const encodeSecret = ({ lastFour, createdAt, expiresAt, lastUsedAt, isImported }: Secret): Item => ({
  tail: lastFour,
  made: createdAt,
  ends: expiresAt,
  used: lastUsedAt,
  from: isImported ? 1 : undefined,
});

/** The oldest format whose readers honour all that the credential holds. */
export const formatOf = (credential: Credential): number =>
  Math.max(credential.targetId === MANAGEMENT ? SECOND_FORMAT : FIRST_FORMAT, ...formatsNeeded(credential));

const repeated = (format: number): number | undefined => (format >= FOURTH_FORMAT ? format : undefined);

const repeatedIn = ({ secrets }: Item): unknown => (isRecord(secrets) ? secrets[FORMAT_ENTRY] : undefined);

/** The edits that give the item `held` a format. */
export function formatEdits(format: number, held: Item): Edits {
  const isRight = repeatedIn(held) === repeated(format);
  return isRight ? { v: format } : { v: format, [`secrets.${FORMAT_ENTRY}`]: repeated(format) };
}

/** All that a change can set. Use and the copy of the merchant's status are no part of it. */
export function encodeState(credential: Credential): Item {
  const v = formatOf(credential);
  const secrets = Object.fromEntries(credential.secrets.map((secret) => [secret.hash, encodeSecret(secret)]));
  return {
    ...encodeLimits(credential),
    secrets: repeated(v) ? { ...secrets, [FORMAT_ENTRY]: v } : secrets,
    v,
  };
}

export const encodeCredential = (credential: Credential): Item => ({
  ...credentialKey(credential.clientId),
  targetId: credential.targetId,
  ...encodeState(credential),
  createdAt: credential.createdAt,
  suspended: credential.suspended,
  statusVersion: credential.statusVersion,
  tokens: 0,
});

/** A rollback to 0.3.0 can lower `v`, so the format that is repeated among the secrets counts too. */
export function storedFormat(item: Item): unknown {
  const again = repeatedIn(item);
  return typeof again === 'number' && typeof item.v === 'number' ? Math.max(item.v, again) : item.v;
}

export function credentialFields(item: Item): Fields {
  const clientId = String(item.pk).slice(PARTITIONS.client.length);
  // An imported ID could be a secret from the wrong column, so an error names only an ID that we made.
  const what = looksOurs(clientId) ? `credential ${clientId}` : 'credential';
  const v = storedFormat(item);
  return Fields.ofVersion(NEWEST_FORMAT, v === item.v ? item : { ...item, v }, what);
}

function decodeSecrets(map: Fields): Secret[] {
  const hashes = map.names().filter((name) => name !== FORMAT_ENTRY);
  const secrets = hashes.map((hash): Secret => {
    const fields = map.object(hash);
    return {
      hash,
      lastFour: fields.string('tail'),
      isImported: fields.has('from'),
      createdAt: fields.number('made'),
      expiresAt: fields.optionalNumber('ends'),
      lastUsedAt: fields.optionalNumber('used'),
    };
  });
  return currentFirst(secrets);
}

export function decodeCredential(item: Item): Credential {
  const fields = credentialFields(item);
  return {
    clientId: fields.string('pk').slice(PARTITIONS.client.length),
    targetId: fields.string('targetId'),
    ...decodeSettings(fields),
    ...decodeApp(fields),
    merchantClaims: fields.optionalJson('merchantClaims') ?? {},
    merchantPlan: fields.optionalString('merchantPlan') ?? null,
    publicKeys: decodeKeys(fields),
    secrets: decodeSecrets(fields.object('secrets')),
    createdAt: fields.number('createdAt'),
    expiresAt: fields.optionalNumber('expiresAt'),
    revokedAt: fields.optionalNumber('revokedAt'),
    tokensEndedAt: fields.optionalNumber('cut'),
    suspended: fields.boolean('suspended'),
    statusVersion: fields.number('statusVersion'),
    tokenCount: fields.number('tokens'),
    // The newest slot of the limit's window.
    lastUsedAt: fields.optionalNumber('t0'),
    lastUsedFrom: fields.optionalString('okFrom') ?? fields.optionalString('wasFrom'),
    lastChange: fields.optionalString('lastChange'),
  };
}

export const decodeWithDiagnostics = (item: Item): Credential & Diagnostics => ({
  ...decodeCredential(item),
  ...decodeDiagnostics(credentialFields(item)),
});

export async function findCredential(store: Store, clientId: string): Promise<(Credential & Diagnostics) | undefined> {
  const item = await getItem(store, credentialKey(clientId));
  return item && decodeWithDiagnostics(item);
}

/** Those that exist, in any order. */
export async function findCredentials(store: Store, clientIds: string[]): Promise<(Credential & Diagnostics)[]> {
  return (await getItems(store, clientIds.map(credentialKey))).map(decodeWithDiagnostics);
}

/** Returns false if the client ID has an item already. */
export const putCredential = (store: Store, credential: Credential): Promise<boolean> =>
  putItem(store, credentialKey(credential.clientId), encodeCredential(credential));

/** Deletes an item that has not reached a roster. The condition protects any other item with the same client ID. */
export async function deleteUnfinished(store: Store, { clientId, targetId, createdAt }: Credential): Promise<void> {
  await deleteItem(store, credentialKey(clientId), 'statusVersion < :zero AND targetId = :target AND createdAt = :at', {
    ':zero': 0,
    ':target': targetId,
    ':at': createdAt,
  });
}
