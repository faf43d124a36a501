/** The pointers from a secret's hash to its credentials, and to the credentials whose hashes could not be read. */
import { DamagedData } from '../../primitives/errors';
import { collect } from '../../primitives/streams';
import { credentialFields } from '../credential-item';
import { credentialKey } from '../item-keys';
import { getItem, queryItems, updateItem, type Item, type Store } from '../table';
import { addPointers, deletePointers, holdersOf, pointersToItem, wordsOf, type Pointer } from './pointers';

export interface SecretHint {
  hash: string;
  targetId: string;
  clientId: string;
  /** Whether a report has ended the tokens that this secret got. */
  wasReported: boolean;
}

/** It stands in for a hash. */
const UNREADABLE = 'unreadable';

/** Imported clients may share a secret, so there can be several. */
export const pointersOfSecret = (store: Store, hash: string): Promise<Item[]> =>
  collect(queryItems(store, holdersOf(hash)));

export function decodeHint(hash: string, pointer: Item): SecretHint {
  const [targetId = '', clientId = ''] = wordsOf(pointer);
  return { hash, targetId, clientId, wasReported: pointer.reported === true };
}

export async function markReported(store: Store, { hash, targetId, clientId }: SecretHint): Promise<void> {
  const key = { pk: holdersOf(hash), sk: `${targetId} ${clientId}` };
  await updateItem(store, key, { reported: true }, { expression: 'attribute_exists(pk)' });
}

function hasReadableSecrets(item: Item): boolean {
  try {
    credentialFields(item).object('secrets');
    return true;
  } catch {
    return false;
  }
}

/** A credential's pointers. If its secrets cannot be read, one more says so, since any secret might be among them. */
export const pointersToFill = (item: Item): Pointer[] => [
  ...pointersToItem(item),
  ...(hasReadableSecrets(item)
    ? []
    : pointersToItem({ pk: item.pk, targetId: item.targetId, secrets: { [UNREADABLE]: {} } })),
];

/** Indexes the credentials that a fill could not read and that have been mended. It gives their count, and any damage. */
export async function indexMended(store: Store): Promise<{ mended: number; damage?: DamagedData }> {
  let mended = 0;
  let damage: DamagedData | undefined;
  for (const pointer of await pointersOfSecret(store, UNREADABLE)) {
    const { targetId, clientId } = decodeHint(UNREADABLE, pointer);
    const item = await getItem(store, credentialKey(clientId));
    if (item && !hasReadableSecrets(item)) {
      damage = new DamagedData(`The secrets of ${clientId} of ${targetId} cannot be read, so any might be among them.`);
    } else {
      await addPointers(store, targetId, item ? pointersToItem(item) : []);
      await deletePointers(store, [{ pk: holdersOf(UNREADABLE), sk: String(pointer.sk) }]);
      mended++;
    }
  }
  return { mended, damage };
}
