import { mapValues } from '../../primitives/objects';
import type { Member } from './members';
import { MERCHANT_SETTINGS, type MerchantSettings } from './settings';

/** The part of a credential that its merchant holds. */
export interface RosterEntry {
  clientId: string;
  name: string;
  createdBy: string;
  /** Identifies the form that asked for it, so that sending the form twice makes one credential. */
  formId?: string;
}

export interface Merchant extends MerchantSettings {
  targetId: string;
  createdAt: number;
  /** Set when its deletion begins. The item that remains afterwards only keeps the target ID from being used again. */
  deletedAt?: number;
  /** Identifies the request that made it, so that a repeat of that request finds it. */
  requestId?: string;
  /** Counts the changes that are copied to every credential, so that a delayed copy cannot overwrite a newer copy. */
  statusVersion: number;
  /** The latest `statusVersion` that has reached every credential. */
  appliedStatusVersion: number;
  members: Member[];
  /** When members sent invitations, in the 24 hours up to the latest invitation. */
  invitedAt: number[];
  /** The oldest first. */
  roster: RosterEntry[];
  /** The audit record of the latest change. */
  lastChange: string;
}

/** A merchant that is not stored yet. Its first change stores it. */
export const blankMerchant = (targetId: string, name: string, createdAt: number): Merchant => ({
  ...(mapValues(MERCHANT_SETTINGS, ({ initial }) => initial) as MerchantSettings),
  targetId,
  name,
  createdAt,
  statusVersion: 0,
  appliedStatusVersion: 0,
  members: [],
  invitedAt: [],
  roster: [],
  lastChange: '',
});
