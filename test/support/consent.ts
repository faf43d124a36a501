import { hiddenFields, visitor } from './visitor';

/** Selects Install on a consent page. `fields` and `headers` replace what the browser would send. */
export function selectInstall(person, page, fields, headers) {
  const [, action] = /action="([^"]*\/apps\/install)"/.exec(page.text) ?? [];
  if (!action) {
    throw new Error(`${page.url.pathname} answered ${page.status} with no consent form:\n${page.text}`);
  }
  return person.post(action, { ...hiddenFields(page), ...fields }, headers);
}

/**
 * Opens an authorize URL of `dev` or of a test world, signs a member in and selects Install. Returns the URL that the
 * browser is sent to. `targetId` is for a member of several merchants.
 */
export async function giveConsent(authorizeUrl, { email = 'owner@example.com', targetId } = {}) {
  const person = visitor(new URL(authorizeUrl).origin);
  const first = await person.signIn(email, String(authorizeUrl));
  const page = targetId ? await person.get(`${first.url}&target_id=${encodeURIComponent(targetId)}`) : first;
  const { status, location, text } = await selectInstall(person, page);
  if (status !== 303) {
    throw new Error(`Install answered ${status}:\n${text}`);
  }
  return new URL(location);
}
