/** The one table of a merchant's settings. */
import { mapValues } from '../../primitives/objects';
import type { Credential } from '../credentials/credential';
import { assertClaimsFit, commonClaims, type Claims } from '../tokens/claims';
import { cleanName } from './names';

/**
 * Each setting has an entry in `MERCHANT_SETTINGS`, in the store's table and in each front end's table. It has the same
 * name in JSON.
 */
export interface MerchantSettings {
  name: string;
  suspended: boolean;
  claims: Claims;
  /** The name that the operator set. Null is the default plan. */
  plan: string | null;
}

export type MerchantSettingName = keyof MerchantSettings;

/** Every setting but `suspended`, which has commands and audit actions of its own. */
export type MerchantDetails = Omit<MerchantSettings, 'suspended'>;

interface MerchantSetting<Value> {
  initial: Value;
  /** The value that a request asks for, once checked. */
  check: (asked: Value) => Value;
  /** The field of each credential that holds a copy, if a token depends on the setting. */
  copiedAs: keyof Credential | null;
  /** The value to keep when two versions of a merchant clash. */
  stricter: (ours: Value, theirs: Value) => Value;
  /** The value to assume when a restore cannot tell what it was. If this is absent, the last known value is kept. */
  strictest?: Value;
}

export const MERCHANT_SETTINGS: { [Name in MerchantSettingName]: MerchantSetting<MerchantSettings[Name]> } = {
  name: { initial: '', check: (asked) => cleanName(asked), copiedAs: null, stricter: (ours) => ours },
  suspended: {
    initial: false,
    check: (asked) => asked,
    copiedAs: 'suspended',
    stricter: (ours, theirs) => ours || theirs,
    strictest: true,
  },
  claims: {
    initial: {},
    check(asked) {
      assertClaimsFit(asked);
      return asked;
    },
    copiedAs: 'merchantClaims',
    stricter: commonClaims,
    strictest: {},
  },
  // Only the deployment knows which plans exist, and no plan is stricter than another.
  plan: { initial: null, check: (asked) => asked, copiedAs: 'merchantPlan', stricter: (ours) => ours },
};

export const MERCHANT_SETTING_NAMES = Object.keys(MERCHANT_SETTINGS) as MerchantSettingName[];

export const settingsOf = (merchant: MerchantSettings): MerchantSettings =>
  mapValues(MERCHANT_SETTINGS, (_, name) => merchant[name]) as MerchantSettings;

const checked = <Name extends MerchantSettingName>(name: Name, asked: MerchantSettings[Name]): MerchantSettings[Name] =>
  MERCHANT_SETTINGS[name].check(asked);

/** The settings that a request names, each checked. */
export function checkedDetails(request: Partial<MerchantDetails>): Partial<MerchantDetails> {
  const asked: Partial<MerchantSettings> = { ...request, suspended: undefined };
  return Object.fromEntries(
    MERCHANT_SETTING_NAMES.flatMap((name) => (asked[name] === undefined ? [] : [[name, checked(name, asked[name])]])),
  );
}

/** Whether a change to these fields must be copied to every credential. */
export const changesCopies = (changed: object): boolean =>
  MERCHANT_SETTING_NAMES.some((name) => name in changed && MERCHANT_SETTINGS[name].copiedAs !== null);
