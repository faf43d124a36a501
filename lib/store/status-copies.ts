/** A merchant's suspension, claims and plan are copied to each of its credentials, so that a token needs no second read. */
import type { Merchant } from '../domain/merchants/merchant';
import { DamagedData } from '../primitives/errors';
import { mapInBatches } from '../primitives/streams';
import { isUnchanged, Overtaken, retryIfOvertaken } from './changes';
import { decodeCredential, formatEdits, formatOf } from './credential-item';
import { credentialKey, merchantKey } from './item-keys';
import { encodeCopies } from './merchant-item';
import { NEWER_COPIES } from './stored-settings';
import { allOf, getItem, updateItem, type Edits, type Item, type Store } from './table';

const HAS_NO_NEWER_COPY = {
  expression: NEWER_COPIES.map(({ attribute }) => `attribute_not_exists(${attribute})`).join(' AND '),
};

/** An item that is damaged, or of a later format, keeps its format. It still takes the copy, so that a suspension holds. */
function formatEditsFor(item: Item, copy: Item): Edits {
  try {
    return formatEdits(formatOf(decodeCredential({ ...item, ...copy })), item);
  } catch (error) {
    if (error instanceof DamagedData) {
      return {};
    }
    throw error;
  }
}

/** It does nothing if a later copy is there already. */
export async function copyStatusTo(store: Store, clientId: string, merchant: Merchant): Promise<void> {
  const { targetId, statusVersion } = merchant;
  const key = credentialKey(clientId);
  const copy: Item = { ...encodeCopies(merchant), statusVersion };
  const isOlder = {
    expression: 'statusVersion < :version AND targetId = :target',
    values: { ':version': statusVersion, ':target': targetId },
  };

  // Most merchants have never had claims or a plan, which affect the format. For them, one write is enough.
  const isPlain = NEWER_COPIES.every(({ attribute }) => copy[attribute] === undefined);
  if (isPlain && (await updateItem(store, key, copy, allOf(isOlder, HAS_NO_NEWER_COPY)))) {
    return;
  }
  await retryIfOvertaken(async () => {
    const item = await getItem(store, key);
    if (item?.targetId !== targetId || typeof item.statusVersion !== 'number' || item.statusVersion >= statusVersion) {
      return;
    }
    const isAsRead = allOf(isUnchanged(item.lastChange), {
      expression: 'statusVersion = :seen AND targetId = :target',
      values: { ':seen': item.statusVersion, ':target': targetId },
    });
    if (!(await updateItem(store, key, { ...copy, ...formatEditsFor(item, copy) }, isAsRead))) {
      throw new Overtaken();
    }
  });
}

/** Safe to repeat. The merchant's `appliedStatusVersion` shows whether a run has reached its end. */
export async function copyStatus(store: Store, merchant: Merchant): Promise<void> {
  await mapInBatches(merchant.roster, 20, ({ clientId }) => copyStatusTo(store, clientId, merchant));
  const { targetId, statusVersion } = merchant;
  const isBehind = { expression: 'appliedStatusVersion < :version', values: { ':version': statusVersion } };
  await updateItem(store, merchantKey(targetId), { appliedStatusVersion: statusVersion }, isBehind);
}
