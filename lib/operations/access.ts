/** Who and what has access. Nothing here writes to the table. */
import { isLive, statusOf } from '../domain/credentials/credential';
import { OWN_HOLDERS } from '../domain/credentials/holders';
import type { Merchant } from '../domain/merchants/merchant';
import { memberJson } from '../domain/views/to-json';
import { inBatches } from '../primitives/streams';
import { DAY } from '../primitives/time';
import { auditTrail } from '../store/audit';
import { findMerchant } from '../store/merchant-item';
import { latestSignIns } from '../store/sign-ins';
import type { Store } from '../store/table';
import { readRoster } from './credentials/find';
import { listMerchants } from './merchants/list';

export interface Access {
  targetId: string;
  kind: 'member' | 'link' | 'credential';
  /** A member's email, the platform's ID for a person who came by link, or a client ID. */
  id: string;
  name?: string;
  /** A person's role, or a credential's permissions. */
  access: string[];
  status?: string;
  lastUsedAt?: number;
}

const LINK_PERIOD = 90 * DAY;
const MERCHANTS_AT_ONCE = 20;

async function membersOf(store: Store, merchant: Merchant): Promise<Access[]> {
  const signIns = await latestSignIns(store, merchant);
  return merchant.members.map(memberJson).map(({ email, role, status }) => ({
    targetId: merchant.targetId,
    kind: 'member',
    id: email,
    access: [role],
    status,
    lastUsedAt: signIns.get(email),
  }));
}

/** Each person once, as of their latest sign-in. */
async function guestsOf(store: Store, { targetId }: Merchant): Promise<Access[]> {
  const guests = new Map<string, Access>();
  const newestFirst = auditTrail(store, targetId, { since: store.now() - LINK_PERIOD, pageSize: 1000 });
  for await (const { action, subject, onBehalfOf: id = subject, detail: role, at } of newestFirst) {
    if (action === 'member.signed_in' && !guests.has(id)) {
      guests.set(id, { targetId, kind: 'link', id, name: subject, access: role ? [role] : [], lastUsedAt: at });
    }
  }
  return [...guests.values()];
}

async function credentialsOf(store: Store, merchant: Merchant): Promise<Access[]> {
  const now = store.now();
  const live = (await readRoster(store, merchant)).filter((credential) => isLive(credential, now));
  return live.map((credential) => ({
    targetId: merchant.targetId,
    kind: 'credential',
    id: credential.clientId,
    name: credential.name,
    access: credential.permissions,
    status: statusOf(credential, now),
    lastUsedAt: credential.lastUsedAt,
  }));
}

export async function accessTo(store: Store, merchant: Merchant): Promise<Access[]> {
  return (await Promise.all([membersOf, guestsOf, credentialsOf].map((list) => list(store, merchant)))).flat();
}

/** Every merchant's, by target ID, and then the platform's own. `onRead` hears how many more merchants have been read. */
export async function* listAllAccess(store: Store, onRead?: (count: number) => void): AsyncGenerator<Access> {
  for await (const merchants of inBatches(listMerchants(store), MERCHANTS_AT_ONCE)) {
    const lists = await Promise.all(merchants.map((merchant) => accessTo(store, merchant)));
    onRead?.(merchants.length);
    yield* lists.flat();
  }
  for (const targetId of OWN_HOLDERS.keys()) {
    const holder = await findMerchant(store, targetId);
    yield* holder ? await credentialsOf(store, holder) : [];
  }
}
