/** The index's pointers. Each is only a hint: the item that it leads to decides. */
import { PARTITIONS } from '../../deployment/table-schema';
import { LATEST_NOTICE } from '../../domain/credentials/expiry-notices';
import type { Period } from '../../domain/audit/filter';
import { Fields } from '../../primitives/stored-fields';
import { mapInBatches } from '../../primitives/streams';
import { toSeconds } from '../../primitives/time';
import { isDeleted } from '../deleted';
import { NEWEST_FORMAT, type ItemKey, FORMAT_ENTRY } from '../item-keys';
import { deleteItem, putItem, type Item, type Store } from '../table';

/** A sort key is made of words. No ID has a space. */
export interface Pointer extends ItemKey {
  ttl?: number;
}

export const TRAIL = `${PARTITIONS.index}trail`;
export const EXPIRIES = `${PARTITIONS.index}expiry`;
export const OUTBOX = `${PARTITIONS.index}outbox`;
export const holdersOf = (secretHash: string): string => `${PARTITIONS.index}secret#${secretHash}`;
export const installationsOf = (appId: string): string => `${PARTITIONS.index}app#${appId}`;

/** Text that sorts as times do. */
export const sortableTime = (at: number): string => Math.max(0, at).toString(36).padStart(9, '0');

/** In the year 5188. A later time has a tenth digit, and so sorts too early. */
const LAST_SORTABLE_TIME = 36 ** 9 - 1;

/** The sort keys of a period, where each starts with a time. */
export const keysIn = ({ since = 0, until }: Period): [string, string] => [
  sortableTime(Math.min(since, LAST_SORTABLE_TIME)),
  until === undefined ? '~' : `${sortableTime(Math.min(until, LAST_SORTABLE_TIME))}~`,
];

export const wordsOf = (pointer: Item): string[] =>
  Fields.ofVersion(NEWEST_FORMAT, pointer, 'pointer').string('sk').split(' ');

export const trailPointer = (targetId: string, recordId: string): Pointer => ({
  pk: TRAIL,
  sk: `${recordId} ${targetId}`,
});

export const outboxKey = (targetId: string, recordId: string): ItemKey => ({
  pk: OUTBOX,
  sk: `${recordId} ${targetId}`,
});

interface Indexed {
  targetId: string;
  clientId: string;
  secrets: { hash: string }[];
  expiresAt?: number;
  appId?: string;
}

export const expiryPointers = ({ targetId, clientId, expiresAt }: Omit<Indexed, 'secrets'>): Pointer[] =>
  expiresAt === undefined
    ? []
    : [
        {
          pk: EXPIRIES,
          sk: `${sortableTime(expiresAt)} ${targetId} ${clientId}`,
          ttl: toSeconds(expiresAt + LATEST_NOTICE),
        },
      ];

export const secretPointers = ({ targetId, clientId, secrets }: Indexed): Pointer[] =>
  secrets.map(({ hash }) => ({ pk: holdersOf(hash), sk: `${targetId} ${clientId}` }));

const appPointers = ({ targetId, clientId, appId }: Indexed): Pointer[] =>
  appId === undefined ? [] : [{ pk: installationsOf(appId), sk: `${targetId} ${clientId}` }];

export const pointersTo = (credential: Indexed): Pointer[] => [
  ...secretPointers(credential),
  ...expiryPointers(credential),
  ...appPointers(credential),
];

/** It decodes no more than it needs, so that a damaged item holds up neither a fill nor an erasure. */
export const pointersToItem = ({ pk, targetId, secrets, expiresAt, appId }: Item): Pointer[] =>
  pointersTo({
    targetId: String(targetId),
    clientId: String(pk).slice(PARTITIONS.client.length),
    secrets: Object.keys(secrets ?? {}).flatMap((hash) => (hash === FORMAT_ENTRY ? [] : { hash })),
    expiresAt: typeof expiresAt === 'number' ? expiresAt : undefined,
    appId: typeof appId === 'string' ? appId : undefined,
  });

const WRITES_AT_ONCE = 25;

export async function putPointers(store: Store, pointers: Pointer[]): Promise<void> {
  await mapInBatches(pointers, WRITES_AT_ONCE, ({ ttl, ...key }) => putItem(store, key, { ttl }));
}

export async function deletePointers(store: Store, pointers: ItemKey[]): Promise<void> {
  await mapInBatches(pointers, WRITES_AT_ONCE, ({ pk, sk }) => deleteItem(store, { pk, sk }));
}

/** For pointers that no audit record names. A deletion may have passed by just before. */
export async function addPointers(store: Store, targetId: string, pointers: Pointer[]): Promise<void> {
  await putPointers(store, pointers);
  if (await isDeleted(store, targetId)) {
    await deletePointers(store, pointers);
  }
}
