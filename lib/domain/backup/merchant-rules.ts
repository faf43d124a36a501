/** What a restore sets right on a merchant, beyond joining its facts. */
import { isSameJson } from '../../primitives/json';
import { mapValues } from '../../primitives/objects';
import { isLive, type Credential } from '../credentials/credential';
import { numberedNames } from '../credentials/roster';
import type { Merchant, RosterEntry } from '../merchants/merchant';
import { MERCHANT_SETTINGS, type MerchantSettings } from '../merchants/settings';
import { START, stricter, wordsOfFact, type Edit, type Facts } from './facts';
import { MERCHANT_FACTS } from './merchant-facts';
import { reconcile, type Evidence } from './reconcile';

const latestCopy = (credentials: Credential[]): Credential | undefined =>
  credentials.filter((each) => each.statusVersion >= 0).sort((a, b) => b.statusVersion - a.statusVersion)[0];

/**
 * If a merchant's item is lost, the status copied to its credentials may be the only trace of a suspension. So the
 * stricter of the merchant's value and the latest copy is kept, unless the trail already accounts for that copy.
 */
export function withCopiedStatus(merchant: Merchant, credentials: Credential[], byTrail?: Facts): Merchant {
  const copy = latestCopy(credentials);
  if (!copy) {
    return merchant;
  }
  const settings = mapValues(MERCHANT_SETTINGS, ({ copiedAs }, name) =>
    copiedAs && !isSameJson(copy[copiedAs], byTrail?.[name])
      ? stricter(MERCHANT_FACTS, name, merchant[name], copy[copiedAs])
      : merchant[name],
  );
  return { ...merchant, ...(settings as MerchantSettings) };
}

/**
 * No plan is stricter than another. Tokens used the plan in the latest copy, so keep that plan, unless the trail
 * already accounts for it.
 */
export function withCopiedPlan(merchant: Merchant, credentials: Credential[], byTrail?: Facts): Merchant {
  const copy = latestCopy(credentials);
  return copy && copy.merchantPlan !== byTrail?.plan ? { ...merchant, plan: copy.merchantPlan } : merchant;
}

/** A suspension reaches only credentials on the roster, so put every live credential there, under a unique name. */
export function withLiveListed(
  merchant: Merchant,
  credentials: Credential[],
  known: RosterEntry[],
  now: number,
): Merchant {
  const live = credentials.filter((each) => isLive(each, now)).map(({ clientId }) => clientId);
  const unlisted = live.filter((clientId) => !merchant.roster.some((entry) => entry.clientId === clientId));
  const entries = unlisted.map(
    (clientId) =>
      known.find((entry) => entry.clientId === clientId) ?? { clientId, name: clientId, createdBy: 'unknown' },
  );
  const freeName = numberedNames([]);
  const named = (entry: RosterEntry): RosterEntry =>
    live.includes(entry.clientId) ? { ...entry, name: freeName(entry.name) } : entry;
  return { ...merchant, roster: [...merchant.roster, ...entries].map(named) };
}

/** Each side may have installed the same app. The partner may use either ID, so a restore ends neither. */
export function twinInstallations(credentials: Credential[], now: number): Credential[] {
  const installed = credentials.filter((each) => each.appId !== undefined && isLive(each, now));
  return installed.filter((one) => installed.some((other) => other !== one && other.appId === one.appId));
}

/** Credentials that were made since the backup stay on the roster, where they can be seen and revoked. */
export function asSaved(standing: Merchant, saved: Merchant): Merchant {
  const newer = standing.roster.filter(({ clientId }) => !saved.roster.some((entry) => entry.clientId === clientId));
  return MERCHANT_FACTS.withFacts(standing, MERCHANT_FACTS.factsOf({ ...saved, roster: [...saved.roster, ...newer] }));
}

/**
 * A change's edits, for a restore into another user pool. Identities are left out, but removing a member still removes
 * their identity.
 */
export const editsForOtherPool = (edits: Edit[]): Edit[] =>
  edits.flatMap((edit) => {
    const [kind, email] = wordsOfFact(edit.fact);
    const isRemoval = kind === 'members' && edit.after === undefined;
    return [...(kind === 'identities' ? [] : [edit]), ...(isRemoval ? [{ fact: `identities ${email}` }] : [])];
  });

/**
 * An identity is valid in one user pool only. So each member keeps the identity that they have in this table, unless
 * the backup shows a removal that the table has not seen.
 */
export function withOwnIdentities(
  saved: Merchant,
  { savedSteps, ...table }: Omit<Evidence<Merchant>, 'saved'>,
  now: number,
): Merchant {
  // If the item is lost, the table's trail still has the identities.
  const blank = { ...saved, members: [], lastChange: START };
  const { facts, seen } = reconcile(MERCHANT_FACTS, { saved: blank, savedSteps: [], ...table }, now);
  const ended = savedSteps
    .flatMap(({ id, delta }) => (seen.has(id) ? [] : (delta?.edits ?? [])))
    .map(({ fact }) => fact);
  const identityOf = (fact: string): string | undefined =>
    ended.includes(fact) ? undefined : (facts[fact] as string | undefined);
  return {
    ...saved,
    members: saved.members.map(({ email, role }) => ({ email, role, identity: identityOf(`identities ${email}`) })),
  };
}
