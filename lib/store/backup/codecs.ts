import { CREDENTIAL_FACTS } from '../../domain/backup/credential-facts';
import type { Kind } from '../../domain/backup/facts';
import { MERCHANT_FACTS } from '../../domain/backup/merchant-facts';
import type { Credential } from '../../domain/credentials/credential';
import type { Merchant } from '../../domain/merchants/merchant';
import { decodeWithDiagnostics, encodeCredential, encodeState } from '../credential-item';
import { decodeMerchant, encodeMerchant } from '../merchant-item';
import type { Item } from '../table';

export interface Codec<T> {
  kind: Kind<T>;
  encode: (value: T) => Item;
  decode: (item: Item) => T;
  /** Whether the attribute says what the item allows. */
  isLimit: (attribute: string, value: T) => boolean;
}

export const CREDENTIAL_CODEC: Codec<Credential> = {
  kind: CREDENTIAL_FACTS,
  encode: encodeCredential,
  decode: decodeWithDiagnostics,
  isLimit: (attribute, credential) => attribute in encodeState(credential),
};

export const MERCHANT_CODEC: Codec<Merchant> = {
  kind: MERCHANT_FACTS,
  encode: encodeMerchant,
  decode: decodeMerchant,
  isLimit: (attribute) => MERCHANT_FACTS.rules[attribute]?.strictest !== undefined,
};
