/** Items as a backup holds them, and as a restore finds them: sound, damaged or missing. */
import { PARTITIONS } from '../../deployment/table-schema';
import { DamagedData } from '../../primitives/errors';
import { storedFormat } from '../credential-item';
import { NEWEST_FORMAT } from '../item-keys';
import type { Item } from '../table';

/** One merchant's share of a backup. */
export interface MerchantItems {
  merchant: Item;
  credentials: Item[];
  revocations: Item[];
  /** Only records whose changes have landed. */
  records: Item[];
}

export const idOf = ({ pk }: Item): string => String(pk).slice(String(pk).indexOf('#') + 1);

export const keyOf = ({ pk, sk }: { pk?: unknown; sk?: unknown }): string => `${String(pk)} ${String(sk)}`;

export const isCredentialItem = ({ pk }: Item): boolean => String(pk).startsWith(PARTITIONS.client);

/** A later release wrote it. It is not damaged, and nothing here may replace it. */
export function isNewer(item: Item | undefined): boolean {
  const format = item && storedFormat(item);
  return typeof format === 'number' && format > NEWEST_FORMAT;
}

/** Nothing, if the item is missing or damaged. */
export function decodeIfSound<T>(item: Item | undefined, decode: (item: Item) => T): T | undefined {
  try {
    return item && decode(item);
  } catch (error) {
    if (!(error instanceof DamagedData)) {
      throw error;
    }
    return undefined;
  }
}

/** The damaged item, with each attribute that cannot be read taken from the sound one. `unread` names those. */
export function salvage(sound: Item, damaged: Item, decode: (item: Item) => object): { item: Item; unread: string[] } {
  let item = sound;
  const unread: string[] = [];
  for (const name of Object.keys({ ...sound, ...damaged })) {
    const tried = { ...item, [name]: damaged[name] };
    if (decodeIfSound(tried, decode)) {
      item = tried;
    } else {
      unread.push(name);
    }
  }
  return { item, unread };
}
