import { randomText } from '../domain/credentials/identifiers';
import { isSamePerson, type Session } from '../domain/merchants/session';
import { Fields } from '../primitives/stored-fields';
import { toSeconds } from '../primitives/time';
import { decodeLink } from './console-links';
import { FIRST_FORMAT, NEWEST_FORMAT, SECOND_FORMAT, sessionKey } from './item-keys';
import { writeLapsing } from './lapsing';
import { deleteItem, getItem, putItem, type Store } from './table';

/**
 * Returns the cookie's value. Only its hash is stored.
 * Someone who signs in again keeps the CSRF token of their `earlier` session, so that forms in their other tabs still work.
 */
export async function startSession(
  store: Store,
  person: Omit<Session, 'csrfToken'>,
  lifetime: number,
  earlier?: Session,
): Promise<string> {
  const token = randomText(43);
  const expiresAt = store.now() + lifetime;
  const [key, ttl] = [sessionKey(token), toSeconds(expiresAt)];
  const { link } = person;
  const write = (): Promise<unknown> =>
    putItem(store, key, {
      ...person,
      csrfToken: earlier && isSamePerson(earlier, person) ? earlier.csrfToken : randomText(32),
      expiresAt,
      ttl,
      v: link ? SECOND_FORMAT : FIRST_FORMAT,
    });
  await (link ? writeLapsing(store, { targetId: link.targetId, key, ttl }, write) : write());
  return token;
}

export async function findSession(store: Store, token: string): Promise<Session | undefined> {
  const item = await getItem(store, sessionKey(token));
  const fields = item && Fields.ofVersion(NEWEST_FORMAT, item, 'session');
  // DynamoDB may keep an item for days past its TTL.
  if (!fields || fields.number('expiresAt') <= store.now()) {
    return undefined;
  }
  return {
    identity: fields.string('identity'),
    verifiedEmail: fields.optionalString('verifiedEmail'),
    csrfToken: fields.string('csrfToken'),
    link: fields.has('link') ? decodeLink(fields.object('link')) : undefined,
  };
}

export async function endSession(store: Store, token: string): Promise<void> {
  await deleteItem(store, sessionKey(token));
}
