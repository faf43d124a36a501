/** Items as a backup holds them, and as a restore finds them: sound, damaged or missing. */
import { PARTITIONS } from '../../deployment/table-schema';
import type { Credential } from '../../domain/credentials/credential';
import type { Merchant } from '../../domain/merchants/merchant';
import { DamagedData } from '../../primitives/errors';
import { decodeWithDiagnostics, encodeSecrets, encodeSettings, storedFormat } from '../credential-item';
import { FORMAT, merchantKey } from '../item-keys';
import { decodeMerchant, merchantEdits } from '../merchant-item';
import type { Edits, Item } from '../table';

/** One merchant's share of a backup. */
export interface MerchantItems {
  merchant: Item;
  credentials: Item[];
  revocations: Item[];
  /** The oldest first. Each has landed. */
  records: Item[];
}

export const idOf = ({ pk }: Item): string => String(pk).slice(String(pk).indexOf('#') + 1);

export const keyOf = ({ pk, sk }: { pk?: unknown; sk?: unknown }): string => `${String(pk)} ${String(sk)}`;

export const isCredentialItem = ({ pk }: Item): boolean => String(pk).startsWith(PARTITIONS.client);

/** A later release wrote it. It is not damaged, and nothing here may replace it. */
export function isNewer(item: Item | undefined): boolean {
  const format = item && storedFormat(item);
  return typeof format === 'number' && format > FORMAT;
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

/** Whatever can still be read of a damaged item is newer than the backup, so it wins. */
function mend(sound: Item, damaged: Item, decode: (item: Item) => object): Item {
  return Object.entries(damaged).reduce(
    (item, [name, value]) => (decodeIfSound({ ...item, [name]: value }, decode) ? { ...item, [name]: value } : item),
    sound,
  );
}

/** A damaged list still shows who has left it. One that is gone shows nothing. */
const mayHold = (damagedList: unknown, text: string): boolean =>
  damagedList === undefined || JSON.stringify(damagedList).includes(text);

export function mendCredential(saved: Item, wanted: Credential, damaged: Item | undefined, now: number): Item {
  if (!damaged) {
    return { ...saved, ...credentialEdits(wanted) };
  }
  const secrets = wanted.secrets.filter(({ hash }) => mayHold(damaged.secrets, hash));
  const revokedAt = wanted.revokedAt ?? (damaged.revokedAt === undefined ? undefined : now);
  // An item has no `proofs` once its last key is removed, so they come from the table or not at all.
  const sound = { ...saved, ...credentialEdits({ ...wanted, secrets, revokedAt }), proofs: undefined };
  return mend(sound, damaged, decodeWithDiagnostics);
}

export function mendMerchant(wanted: Merchant, damaged: Item = {}): Merchant {
  const members = wanted.members.filter(({ email }) => mayHold(damaged.members, `"${email}"`));
  return decodeMerchant(mend(merchantItem({ ...wanted, members }), damaged, decodeMerchant));
}

export const merchantItem = ({ targetId, ...fields }: Merchant): Item => ({
  ...merchantKey(targetId),
  ...merchantEdits(fields.claims, fields),
});

/** All that a change can set on a credential. */
export const credentialEdits = (credential: Credential): Edits => ({
  ...encodeSettings(credential),
  secrets: encodeSecrets(credential.secrets),
  expiresAt: credential.expiresAt,
  revokedAt: credential.revokedAt,
});
