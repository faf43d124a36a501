/** What is kept of a management request that carried an idempotency key. */
import { randomText } from '../domain/credentials/identifiers';
import { Refusal } from '../primitives/errors';
import { Fields } from '../primitives/stored-fields';
import { DAY, toSeconds } from '../primitives/time';
import { NEWEST_FORMAT, SECOND_FORMAT, type ItemKey } from './item-keys';
import { writeLapsing } from './lapsing';
import { deleteItem, getItem, updateItem, type Store } from './table';

const KEPT_FOR = DAY;

/** Clears what an earlier use of the key left. */
const UNUSED = { answer: undefined, repeated: undefined, sender: undefined };

export interface RequestRecord {
  /** A hash of the path and body, which a repeat must match. */
  fingerprint: string;
  /** Chosen by the first try, and used by every later one. */
  pinned: string;
  /** Present once a try has succeeded. It never holds a secret. */
  answer?: Record<string, unknown>;
  /** Whether a try has got through `claimSending`. */
  hasSent?: boolean;
}

/** Stores the record unless the key already has an unexpired record. Returns whichever record is now stored. */
export async function claimRequest(store: Store, key: ItemKey, record: RequestRecord): Promise<RequestRecord> {
  const mark = randomText(12);
  const ttl = toSeconds(store.now() + KEPT_FOR);
  // `ttl` is a word that DynamoDB reserves, so the condition reads a copy.
  const isFree = {
    expression: 'attribute_not_exists(pk) OR expiresAt <= :now',
    values: { ':now': toSeconds(store.now()) },
  };
  if (await updateItem(store, key, { ...record, ...UNUSED, mark, ttl, expiresAt: ttl, v: SECOND_FORMAT }, isFree)) {
    return record;
  }
  // From here on the first try cannot release the key, since this try may still be using it.
  await updateItem(
    store,
    key,
    { repeated: true },
    { expression: 'mark <> :mark AND attribute_exists(pk)', values: { ':mark': mark } },
  );
  const item = await getItem(store, key);
  if (!item) {
    throw new Refusal('conflict', 'A request with this Idempotency-Key has just failed. Try again.');
  }
  const fields = Fields.ofVersion(NEWEST_FORMAT, item, 'request');
  return {
    fingerprint: fields.string('fingerprint'),
    pinned: fields.string('pinned'),
    answer: fields.optionalJson('answer'),
    hasSent: fields.has('sender'),
  };
}

/** Only one try of a request gets true. That try alone may send what must go out only once: an email, or a link. */
export function claimSending(store: Store, key: ItemKey): Promise<boolean> {
  const sender = randomText(12);
  // Our own mark passes too, for when the SDK repeats a write whose reply was lost.
  const isUnsent = {
    expression: 'attribute_exists(pk) AND (attribute_not_exists(sender) OR sender = :sender)',
    values: { ':sender': sender },
  };
  return updateItem(store, key, { sender }, isUnsent);
}

export function saveAnswer(store: Store, key: ItemKey, targetId: string, answer: object): Promise<void> {
  return writeLapsing(store, { targetId, key, ttl: toSeconds(store.now() + KEPT_FOR) }, () =>
    updateItem(store, key, { answer: JSON.stringify(answer) }, { expression: 'attribute_exists(pk)' }),
  );
}

export async function releaseRequest(store: Store, key: ItemKey): Promise<void> {
  await deleteItem(store, key, 'attribute_not_exists(repeated)');
}
