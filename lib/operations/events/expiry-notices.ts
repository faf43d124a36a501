import { operator } from '../../domain/audit/actors';
import { EARLIEST_NOTICE, LATEST_NOTICE, noticeDue } from '../../domain/credentials/expiry-notices';
import { sha256 } from '../../domain/credentials/identifiers';
import { canManageCredentials } from '../../domain/merchants/members';
import { filter } from '../../primitives/streams';
import { DAY, toIso } from '../../primitives/time';
import { findCredential } from '../../store/credential-item';
import { expiriesUntil, forgetExpiry, noteTold, type Expiry } from '../../store/index/expiries';
import { findMerchant } from '../../store/merchant-item';
import type { Store } from '../../store/table';
import type { Due } from './event';

/** Skips expiries whose due notice was already sent, so that their credentials are not read. */
export const nearExpiries = (store: Store): AsyncGenerator<Expiry> =>
  filter(
    expiriesUntil(store, store.now() + EARLIEST_NOTICE),
    ({ expiresAt, told }) => noticeDue(expiresAt, store.now()) !== told,
  );

export async function dueNotice(store: Store, expiry: Expiry): Promise<Due | undefined> {
  const { expiresAt, targetId, clientId } = expiry;
  const now = store.now();
  const days = noticeDue(expiresAt, now) ?? 0;
  const credential = await findCredential(store, clientId);
  const isOwn = credential?.targetId === targetId;
  const merchant = isOwn && credential.expiresAt === expiresAt ? await findMerchant(store, targetId) : undefined;
  const entry = merchant?.roster.find((each) => each.clientId === clientId);
  const isOver = (isOwn && credential.revokedAt !== undefined) || expiresAt + LATEST_NOTICE < now;
  if (!merchant || !entry || isOver) {
    // Keep any other pointer, because the change that wrote it may still be under way.
    if (isOver || expiresAt + DAY < now) {
      await forgetExpiry(store, expiry);
    }
    return undefined;
  }
  const detail = {
    id: sha256(JSON.stringify([targetId, clientId, expiresAt, days])),
    at: toIso(now),
    target_id: targetId,
    subject: clientId,
    actor: operator('tokenwell'),
    name: entry.name,
    expires_at: toIso(expiresAt),
    days,
    emails: merchant.members.filter(({ role }) => canManageCredentials(role)).map(({ email }) => email),
  };
  return {
    event: { type: days > 0 ? 'credential.expiring' : 'credential.expired', detail },
    markDone: () => noteTold(store, expiry, days),
  };
}
