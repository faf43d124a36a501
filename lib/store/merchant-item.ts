import { PARTITIONS } from '../deployment/table-schema';
import { deltaOf } from '../domain/backup/facts';
import { MERCHANT_FACTS } from '../domain/backup/merchant-facts';
import { hasClaims } from '../domain/tokens/claims';
import { OWN_HOLDERS } from '../domain/credentials/holders';
import { ROLES } from '../domain/merchants/members';
import type { Merchant } from '../domain/merchants/merchant';
import {
  MERCHANT_SETTING_NAMES,
  MERCHANT_SETTINGS,
  type MerchantSettingName,
  type MerchantSettings,
} from '../domain/merchants/settings';
import { isTargetId } from '../domain/merchants/names';
import { Refusal } from '../primitives/errors';
import { mapValues } from '../primitives/objects';
import { Fields } from '../primitives/stored-fields';
import { commit, isUnchanged, type Change } from './changes';
import { FIRST_FORMAT, FOURTH_FORMAT, NEWEST_FORMAT, SECOND_FORMAT, merchantKey } from './item-keys';
import { encodeClaims } from './stored-settings';
import { getItem, getItems, updateItem, type Item, type Store } from './table';

/** Each setting's attribute has its own name. `formatFor` is the first format whose readers honour that value. */
const STORED_SETTINGS: {
  [Name in MerchantSettingName]: {
    encode: (merchant: MerchantSettings) => unknown;
    decode: (fields: Fields) => MerchantSettings[Name];
    formatFor?: (merchant: MerchantSettings) => number;
  };
} = {
  name: { encode: ({ name }) => name, decode: (fields) => fields.string('name') },
  suspended: { encode: ({ suspended }) => suspended, decode: (fields) => fields.boolean('suspended') },
  claims: {
    encode: ({ claims }) => encodeClaims(claims),
    decode: (fields) => fields.optionalJson('claims') ?? {},
    formatFor: ({ claims }) => (hasClaims(claims) ? SECOND_FORMAT : FIRST_FORMAT),
  },
  plan: {
    encode: ({ plan }) => plan ?? undefined,
    decode: (fields) => fields.optionalString('plan') ?? null,
    formatFor: ({ plan }) => (plan === null ? FIRST_FORMAT : FOURTH_FORMAT),
  },
};

/** The attributes that each credential keeps of its merchant's settings. */
export const encodeCopies = (merchant: MerchantSettings): Item =>
  Object.fromEntries(
    MERCHANT_SETTING_NAMES.flatMap((name) => {
      const { copiedAs } = MERCHANT_SETTINGS[name];
      return copiedAs ? [[copiedAs, STORED_SETTINGS[name].encode(merchant)]] : [];
    }),
  );

export function decodeMerchant(item: Item): Merchant {
  const fields = Fields.ofVersion(NEWEST_FORMAT, item, 'merchant');
  return {
    targetId: fields.string('pk').slice(PARTITIONS.merchant.length),
    ...(mapValues(STORED_SETTINGS, ({ decode }) => decode(fields)) as MerchantSettings),
    createdAt: fields.number('createdAt'),
    deletedAt: fields.optionalNumber('deletedAt'),
    requestId: fields.optionalString('requestId'),
    statusVersion: fields.number('statusVersion'),
    appliedStatusVersion: fields.number('appliedStatusVersion'),
    members: fields.objects('members').map((member) => ({
      email: member.string('email'),
      role: member.oneOf('role', ROLES),
      identity: member.optionalString('identity'),
      requestId: member.optionalString('requestId'),
    })),
    invitedAt: fields.has('invitedAt') ? fields.numbers('invitedAt') : [],
    roster: fields.objects('roster').map((entry) => ({
      clientId: entry.string('clientId'),
      name: entry.string('name'),
      createdBy: entry.string('createdBy'),
      formId: entry.optionalString('formId'),
    })),
    lastChange: fields.string('lastChange'),
  };
}

export async function findEvenIfDeleted(store: Store, targetId: string): Promise<Merchant | undefined> {
  if (!isTargetId(targetId) && !OWN_HOLDERS.has(targetId)) {
    return undefined;
  }
  const item = await getItem(store, merchantKey(targetId));
  return item && decodeMerchant(item);
}

/** Those that exist, deleted or not, in any order. */
export async function findMerchants(store: Store, targetIds: string[]): Promise<Merchant[]> {
  return (await getItems(store, targetIds.map(merchantKey))).map(decodeMerchant);
}

export async function findMerchant(store: Store, targetId: string): Promise<Merchant | undefined> {
  const merchant = await findEvenIfDeleted(store, targetId);
  return merchant?.deletedAt === undefined ? merchant : undefined;
}

export const noSuchMerchant = (targetId: string): Refusal =>
  new Refusal('not_found', `There is no merchant ${targetId.slice(0, 64)}.`);

export async function getMerchant(store: Store, targetId: string): Promise<Merchant> {
  const merchant = await findMerchant(store, targetId);
  if (!merchant) {
    throw noSuchMerchant(targetId);
  }
  return merchant;
}

export function formatOfMerchant(merchant: Merchant): number {
  const formats = Object.values(STORED_SETTINGS).map(({ formatFor }) => formatFor?.(merchant) ?? FIRST_FORMAT);
  return Math.max(merchant.deletedAt === undefined ? FIRST_FORMAT : SECOND_FORMAT, ...formats);
}

export function encodeMerchant(merchant: Merchant): Item {
  const { targetId, ...fields } = merchant;
  return {
    ...merchantKey(targetId),
    ...fields,
    ...mapValues(STORED_SETTINGS, ({ encode }) => encode(merchant)),
    v: formatOfMerchant(merchant),
  };
}

/** For a merchant from `blankMerchant`, it stores the whole item. */
export function changeMerchant(
  store: Store,
  merchant: Merchant,
  changes: Partial<Merchant>,
  record: Change['record'],
  extras: Pick<Change, 'further' | 'ahead' | 'pointers' | 'makes'> = {},
): Promise<void> {
  const { targetId } = merchant;
  const after = merchant.lastChange || undefined;
  const key = merchantKey(targetId);
  const changed = { ...merchant, ...changes };
  // Only what was asked for is written, since `appliedStatusVersion` moves on without a change.
  const isWritten = (name: string): boolean => !(name in key) && (!after || name === 'v' || name in changes);
  const edits = Object.fromEntries(Object.entries(encodeMerchant(changed)).filter(([name]) => isWritten(name)));
  const land = (id: string): Promise<boolean> =>
    updateItem(store, key, { ...edits, lastChange: id }, isUnchanged(after, id));
  const delta = deltaOf(MERCHANT_FACTS, merchant, changed);
  const formats = { before: formatOfMerchant(merchant), after: formatOfMerchant(changed) };
  return commit(store, { targetId, key, after, land, delta, formats, record, ...extras });
}
