/** A merchant's suspension and claims are copied to each of its credentials, so that a token needs no second read. */
import { hasClaims } from '../domain/tokens/claims';
import { MANAGEMENT } from '../domain/credentials/holders';
import type { Merchant } from '../domain/merchants/merchant';
import { mapInBatches } from '../primitives/streams';
import { credentialKey, FIRST_FORMAT, SECOND_FORMAT, merchantKey } from './item-keys';
import { encodeCopies } from './merchant-item';
import { NEWER_ATTRIBUTES } from './stored-settings';
import { allOf, updateItem, type Condition, type Store } from './table';

const USES_NOTHING_NEWER = {
  expression: [
    'v >= :first',
    'targetId <> :management',
    ...NEWER_ATTRIBUTES.map(({ attribute }) => `attribute_not_exists(${attribute})`),
  ].join(' AND '),
  values: { ':first': FIRST_FORMAT, ':management': MANAGEMENT },
};
const HAS_NO_CLAIMS = { expression: 'attribute_not_exists(merchantClaims)' };
const FITS_SECOND_FORMAT = { expression: 'v <= :second', values: { ':second': SECOND_FORMAT } };

/** It does nothing if a later copy is there already. */
export async function copyStatusTo(store: Store, clientId: string, merchant: Merchant): Promise<void> {
  const { targetId, claims, statusVersion } = merchant;
  const key = credentialKey(clientId);
  const copy = { ...encodeCopies(merchant), statusVersion };
  const isOlder = {
    expression: 'statusVersion < :version AND targetId = :target',
    values: { ':version': statusVersion, ':target': targetId },
  };
  const copyAs = (v: number, fits: Condition): Promise<boolean> =>
    updateItem(store, key, { ...copy, v }, allOf(isOlder, fits));

  // Of all that is copied, only claims have a say in the format. Most merchants have none and never had.
  if (!hasClaims(claims) && (await updateItem(store, key, copy, allOf(isOlder, HAS_NO_CLAIMS)))) {
    return;
  }
  // Each format is tried in turn, since a write cannot work out which one the item needs.
  if (!hasClaims(claims) && (await copyAs(FIRST_FORMAT, USES_NOTHING_NEWER))) {
    return;
  }
  if (!(await copyAs(SECOND_FORMAT, FITS_SECOND_FORMAT))) {
    // An item of any later format keeps its format and takes the copy, so a suspension still holds after an upgrade.
    await updateItem(store, key, copy, isOlder);
  }
}

/** Safe to repeat. The merchant's `appliedStatusVersion` shows whether a run has reached its end. */
export async function copyStatus(store: Store, merchant: Merchant): Promise<void> {
  await mapInBatches(merchant.roster, 20, ({ clientId }) => copyStatusTo(store, clientId, merchant));
  const { targetId, statusVersion } = merchant;
  const isBehind = { expression: 'appliedStatusVersion < :version', values: { ':version': statusVersion } };
  await updateItem(store, merchantKey(targetId), { appliedStatusVersion: statusVersion }, isBehind);
}
