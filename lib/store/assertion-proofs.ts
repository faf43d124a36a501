/** Public keys and the federation rule are entries of one map on the credential's item, as secrets are of another. */
import { federationProofId, keyProofId, type ClientKey, type Credential } from '../domain/credentials/credential';
import type { Federation } from '../domain/proofs/workload-rule';
import { Fields } from '../primitives/stored-fields';
import { HOUR, toSeconds } from '../primitives/time';
import { assertionKey, SECOND_FORMAT } from './item-keys';
import { updateItem, type Item, type Store } from './table';

export function encodeProofs(credential: Credential): Item | undefined {
  const entries = credential.publicKeys.map((key): [string, Item] => [
    keyProofId(key, credential),
    { jwk: JSON.stringify(key.jwk), made: key.createdAt, used: key.lastUsedAt },
  ]);
  const { federation } = credential;
  if (federation) {
    entries.push([federationProofId(federation), { rule: JSON.stringify(federation) }]);
  }
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The map's entries that are rules, or those that are keys. */
function entriesWith(fields: Fields, kind: 'rule' | 'key'): [string, Fields][] {
  if (!fields.has('proofs')) {
    return [];
  }
  const map = fields.object('proofs');
  const entries = map
    .names()
    .sort()
    .map((id): [string, Fields] => [id, map.object(id)]);
  return entries.filter(([, entry]) => entry.has('rule') === (kind === 'rule'));
}

export function decodeFederation(fields: Fields): Federation | undefined {
  const [, entry] = entriesWith(fields, 'rule').at(-1) ?? [];
  const rule = entry && new Fields(entry.optionalJson('rule'), 'federation rule');
  return (
    rule && { issuer: rule.string('issuer'), subject: rule.string('subject'), claims: rule.object('claims').texts() }
  );
}

export function decodeKeys(fields: Fields): ClientKey[] {
  const keys = entriesWith(fields, 'key').map(([id, entry]) => ({
    thumbprint: id.slice(0, -1),
    jwk: new Fields(entry.optionalJson('jwk'), 'public key').texts(),
    createdAt: entry.number('made'),
    lastUsedAt: entry.optionalNumber('used'),
  }));
  return keys.sort((a, b) => a.createdAt - b.createdAt);
}

/**
 * Returns false if another request has spent this `jti`. The same `mark` passes again, so that a retry by the SDK
 * succeeds.
 */
export function spendAssertion(
  store: Store,
  clientId: string,
  { jti, expiresAt }: { jti: string; expiresAt: number },
  mark: string,
): Promise<boolean> {
  const isUnspent = { expression: 'attribute_not_exists(pk) OR mark = :mark', values: { ':mark': mark } };
  return updateItem(
    store,
    assertionKey(clientId, jti),
    { mark, ttl: toSeconds(expiresAt + HOUR), v: SECOND_FORMAT },
    isUnspent,
  );
}
