import type { Session } from '../../lib/domain/merchants/session';
import { isVouchedFor } from '../../lib/operations/console-links';
import { endSession, findSession } from '../../lib/store/sessions';
import { readCookie } from './cookies';
import type { ConsoleContext } from './site';

export async function standingSession(c: ConsoleContext): Promise<Session | undefined> {
  const { store, provider } = c.env.site;
  const token = readCookie(c, 'session');
  const session = token ? await findSession(store, token) : undefined;
  // A sign-in through the provider ends when links become the only way in.
  const stands = session?.link ? await isVouchedFor(store, session.link) : provider !== undefined;
  return stands ? session : undefined;
}

/** The session that a new sign-in takes the place of. One that cannot be read must not keep its user out. */
export const earlierSession = (c: ConsoleContext): Promise<Session | undefined> =>
  standingSession(c).catch(() => undefined);

export async function endCurrentSession(c: ConsoleContext): Promise<void> {
  const token = readCookie(c, 'session');
  if (token) {
    await endSession(c.env.site.store, token);
  }
}
