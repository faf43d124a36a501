import { LINK_ROLES, type ConsoleLink, type UnopenedLink } from '../domain/merchants/console-link';
import { randomText } from '../domain/credentials/identifiers';
import { Fields } from '../primitives/stored-fields';
import { toSeconds } from '../primitives/time';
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

/** Of any number of callers, at most one gets the link. */
export async function spendLink(store: Store, token: string): Promise<UnopenedLink | undefined> {
  const key = linkKey(token);
  const item = await getItem(store, key);
  if (!item) {
    return undefined;
  }
  // Our own mark passes too, for when the SDK repeats a write whose reply was lost.
  const mark = randomText(12);
  const isUnspent = {
    expression: 'expiresAt > :now AND (attribute_not_exists(mark) OR mark = :mark)',
    values: { ':now': store.now(), ':mark': mark },
  };
  const fields = Fields.ofVersion(NEWEST_FORMAT, item, 'console link');
  const link = { ...decodeLink(fields), next: fields.optionalString('next') };
  return (await updateItem(store, key, { mark }, isUnspent)) ? link : undefined;
}
