import { PARTITIONS } from '../deployment/table-schema';
import { hasClaims, type Claims } from '../domain/tokens/claims';
import { ASSERTION_MODES, type Credential, type Secret } from '../domain/credentials/credential';
import type { Diagnostics } from '../domain/credentials/diagnostics';
import { MANAGEMENT } from '../domain/credentials/holders';
import { looksOurs } from '../domain/import/foreign-values';
import { isRecord } from '../primitives/json';
import { Fields } from '../primitives/stored-fields';
import { decodeProofs, encodeProofs } from './assertion-proofs';
import { commit, type Change } from './changes';
import { decodeDiagnostics } from './diagnostics';
import { credentialKey, FIRST_FORMAT, FORMAT, SECOND_FORMAT } from './item-keys';
import { allOf, deleteItem, getItem, getItems, putItem, type Edits, type Item, type Store } from './table';

// Names inside the secrets map are short: the item must stay within one 1 KB write unit during a rotation.
const encodeSecret = ({ lastFour, createdAt, expiresAt, lastUsedAt, isImported }: Secret): Item => ({
  tail: lastFour,
  made: createdAt,
  ends: expiresAt,
  used: lastUsedAt,
  from: isImported ? 1 : undefined,
});

export const encodeSecrets = (secrets: Secret[]): Item =>
  Object.fromEntries(secrets.map((secret) => [secret.hash, encodeSecret(secret)]));

/** As JSON text, which keeps every value exactly. No claims take no room. */
export const encodeClaims = (claims: Claims): string | undefined =>
  hasClaims(claims) ? JSON.stringify(claims) : undefined;

/** Attributes that the first format lacks, beside the copy of the merchant's claims. */
export const NEWER_SETTINGS = ['claims', 'lifetime', 'ips', 'proofs', 'assertionMode', 'apis', 'cut'] as const;

export function encodeSettings(credential: Credential): Edits {
  const newer: Record<(typeof NEWER_SETTINGS)[number], unknown> = {
    claims: encodeClaims(credential.claims),
    lifetime: credential.tokenLifetimeSeconds,
    ips: credential.allowedIps.join(' ') || undefined,
    proofs: encodeProofs(credential),
    assertionMode: credential.assertions === 'strict' ? undefined : credential.assertions,
    apis: credential.apis && JSON.stringify(credential.apis),
    cut: credential.tokensEndedAt,
  };
  const needsSecondFormat =
    credential.targetId === MANAGEMENT ||
    hasClaims(credential.merchantClaims) ||
    Object.values(newer).some((value) => value !== undefined);
  const earlierFormat = needsSecondFormat ? SECOND_FORMAT : FIRST_FORMAT;
  return {
    permissions: credential.permissions.join(' '),
    ...newer,
    // The last address that passed may not be on this list, so it moves to an attribute that is only shown.
    ...(newer.ips !== undefined && { okFrom: undefined, wasFrom: credential.lastUsedFrom }),
    v: credential.apis || credential.tokensEndedAt ? FORMAT : earlierFormat,
  };
}

export const encodeCredential = (credential: Credential): Item => ({
  targetId: credential.targetId,
  ...encodeSettings(credential),
  secrets: encodeSecrets(credential.secrets),
  createdAt: credential.createdAt,
  expiresAt: credential.expiresAt,
  suspended: credential.suspended,
  statusVersion: credential.statusVersion,
  tokens: 0,
});

/** From format 4 on, a credential repeats its format among its secrets, where a rollback to 0.3.0 cannot lower it. */
export function storedFormat({ v, secrets }: Item): unknown {
  const repeated = isRecord(secrets) ? secrets.v : undefined;
  return typeof repeated === 'number' && typeof v === 'number' ? Math.max(v, repeated) : v;
}

export function credentialFields(item: Item): Fields {
  const clientId = String(item.pk).slice(PARTITIONS.client.length);
  // An imported ID could be a secret from the wrong column, so only our own is named.
  const what = looksOurs(clientId) ? `credential ${clientId}` : 'credential';
  const v = storedFormat(item);
  return Fields.ofVersion(FORMAT, v === item.v ? item : { ...item, v }, what);
}

function decodeSecrets(map: Fields): Secret[] {
  const secrets = map.names().map((hash): Secret => {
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
  const isCurrent = (secret: Secret): number => Number(secret.expiresAt === undefined);
  return secrets.sort((a, b) => isCurrent(b) - isCurrent(a) || b.createdAt - a.createdAt);
}

function decodeApis(stored: unknown): Credential['apis'] {
  const apis = stored === undefined ? undefined : new Fields(stored, 'list of APIs');
  return apis && Object.fromEntries(apis.names().map((audience) => [audience, apis.strings(audience)]));
}

export function decodeCredential(item: Item): Credential {
  const fields = credentialFields(item);
  return {
    clientId: fields.string('pk').slice(PARTITIONS.client.length),
    targetId: fields.string('targetId'),
    permissions: fields.string('permissions').split(' ').filter(Boolean),
    claims: fields.optionalJson('claims') ?? {},
    merchantClaims: fields.optionalJson('merchantClaims') ?? {},
    tokenLifetimeSeconds: fields.optionalNumber('lifetime'),
    allowedIps: fields.optionalString('ips')?.split(' ') ?? [],
    assertions: fields.has('assertionMode') ? fields.oneOf('assertionMode', ASSERTION_MODES) : 'strict',
    apis: decodeApis(fields.optionalJson('apis')),
    ...decodeProofs(fields),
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

/** Leaves just these secrets. It edits inside the map, so that a use recorded at the same moment is not lost. */
export function secretEdits({ secrets }: Credential, wanted: Secret[]): Edits {
  const edits: Edits = {};
  const has = (list: Secret[], { hash }: Secret): boolean => list.some((other) => other.hash === hash);
  for (const secret of secrets.filter((each) => !has(wanted, each))) {
    edits[`secrets.${secret.hash}`] = undefined;
  }
  for (const secret of wanted) {
    if (has(secrets, secret)) {
      edits[`secrets.${secret.hash}.ends`] = secret.expiresAt;
    } else {
      edits[`secrets.${secret.hash}`] = encodeSecret(secret);
    }
  }
  return edits;
}

/** An earlier release would go on taking the tokens, so it must refuse the item. */
export const tokenEndingEdits = (tokensEndedAt: number): Edits => ({ cut: tokensEndedAt, v: FORMAT });

export function changeCredential(
  store: Store,
  credential: Credential,
  edits: Edits,
  record: Change['record'],
  pointers?: Change['pointers'],
  deadline?: number,
): Promise<void> {
  // Removing or demoting a member moves this on, so the actor's role is checked again.
  const hasSameStatus = { expression: 'statusVersion = :version', values: { ':version': credential.statusVersion } };
  // DynamoDB has no clock, but the newest slot of the limit's window shows whether `/token` has seen that time pass.
  const isNotSeenLate = { expression: 'NOT t0 >= :deadline', values: { ':deadline': deadline } };
  return commit(store, {
    targetId: credential.targetId,
    key: credentialKey(credential.clientId),
    after: credential.lastChange,
    provided: deadline === undefined ? hasSameStatus : allOf(hasSameStatus, isNotSeenLate),
    deadline,
    edits,
    record,
    pointers,
  });
}

/** For an item that has not reached a roster. Another's item of that ID is safe from it. */
export async function deleteUnfinished(store: Store, { clientId, targetId, createdAt }: Credential): Promise<void> {
  await deleteItem(store, credentialKey(clientId), 'statusVersion < :zero AND targetId = :target AND createdAt = :at', {
    ':zero': 0,
    ':target': targetId,
    ':at': createdAt,
  });
}
