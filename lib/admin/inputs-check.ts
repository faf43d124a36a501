/** This file compiles only while the bodies of requests have a field for each setting. Nothing imports it. */
import type { WritableJsonName } from '../domain/credentials/settings';
import type { MerchantDetails, MerchantSettingName } from '../domain/merchants/settings';
import type { CredentialChanges, MerchantChanges, NewMerchant } from './inputs';

export type SettingFields = [
  CredentialChanges[WritableJsonName],
  MerchantChanges[MerchantSettingName],
  NewMerchant[keyof MerchantDetails],
];
