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

/** The copies on a lost merchant's credentials may be all that is left of a suspension. The latest copy counts, unless the trail explains it. */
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

/** No plan is stricter than another. The latest copy is what tokens went by, so it stands, unless the trail explains it. */
export function withCopiedPlan(merchant: Merchant, credentials: Credential[], byTrail?: Facts): Merchant {
  const copy = latestCopy(credentials);
  return copy && copy.merchantPlan !== byTrail?.plan ? { ...merchant, plan: copy.merchantPlan } : merchant;
}

/** A suspension reaches only listed credentials, so each live one is listed, under a name that no other has. */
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

/** A change's edits as another user pool must see them: they hold no identity, but a member's removal still ends one. */
export const editsForOtherPool = (edits: Edit[]): Edit[] =>
  edits.flatMap((edit) => {
    const [kind, email] = wordsOfFact(edit.fact);
    const isRemoval = kind === 'members' && edit.after === undefined;
    return [...(kind === 'identities' ? [] : [edit]), ...(isRemoval ? [{ fact: `identities ${email}` }] : [])];
  });

/** An identity names its user pool. So each member keeps the identity that they have here, unless the other side has removed them since. */
export function withOwnIdentities(
  saved: Merchant,
  { savedSteps, ...table }: Omit<Evidence<Merchant>, 'saved'>,
  now: number,
): Merchant {
  // If the item is lost, the table's trail still knows them.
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
