import { LINK_ROLES, type ConsoleLink, type UnopenedLink } from '../domain/merchants/console-link';
import { randomText } from '../domain/credentials/identifiers';
import { Fields } from '../primitives/stored-fields';
import { toSeconds } from '../primitives/time';
import { commit, Overtaken } from './changes';
import { isDeleted } from './deleted';
import { NEWEST_FORMAT, SECOND_FORMAT, linkKey } from './item-keys';
import { eraseLapsing, writeLapsing } from './lapsing';
import { getItem, putItem, updateItem, type Store } from './table';

export const decodeLink = (fields: Fields): ConsoleLink => ({
  targetId: fields.string('targetId'),
  role: fields.oneOf('role', LINK_ROLES),
  userId: fields.string('userId'),
  email: fields.string('email'),
  returnUrl: fields.optionalString('returnUrl'),
  managementId: fields.string('managementId'),
  issuedAfter: fields.optionalNumber('issuedAfter'),
});

/** Returns the token that opens it. Only its hash is stored. */
export async function putLink(store: Store, link: UnopenedLink, expiresAt: number): Promise<string> {
  const token = randomText(43);
  const [key, ttl] = [linkKey(token), toSeconds(expiresAt)];
  await writeLapsing(store, { targetId: link.targetId, key, ttl }, () =>
    putItem(store, key, { ...link, expiresAt, ttl, v: SECOND_FORMAT }),
  );
  return token;
}

export const withdrawLink = (store: Store, targetId: string, token: string): Promise<void> =>
  eraseLapsing(store, targetId, linkKey(token).pk);

/** The link, if it can still be opened. */
export async function findLink(store: Store, token: string): Promise<UnopenedLink | undefined> {
  const item = await getItem(store, linkKey(token));
  const fields = item && Fields.ofVersion(NEWEST_FORMAT, item, 'console link');
  if (!fields || fields.has('mark') || fields.number('expiresAt') <= store.now()) {
    return undefined;
  }
  return { ...decodeLink(fields), next: fields.optionalString('next') };
}

/** Spends the link and records the sign-in, as one change. Of any number of callers, at most one gets `true`. */
export async function spendLink(store: Store, token: string, link: ConsoleLink): Promise<boolean> {
  const { targetId, email, role } = link;
  const key = linkKey(token);
  async function land(recordId: string): Promise<boolean> {
    // Our own mark passes too, for when the SDK repeats a write whose reply was lost.
    const isUnspent = {
      expression: 'expiresAt > :now AND (attribute_not_exists(mark) OR mark = :mark)',
      values: { ':now': store.now(), ':mark': recordId },
    };
    // A deletion erases the trail before the links, so it may have passed the new record by.
    if (await isDeleted(store, targetId)) {
      return false;
    }
    return updateItem(store, key, { mark: recordId, lastChange: recordId }, isUnspent);
  }
  const record = { actor: { email, role, link }, action: 'member.signed_in', subject: email, detail: role } as const;
  try {
    await commit(store, { targetId, key, after: undefined, delta: undefined, land, record });
    return true;
  } catch (error) {
    if (error instanceof Overtaken) {
      return false;
    }
    throw error;
  }
}
