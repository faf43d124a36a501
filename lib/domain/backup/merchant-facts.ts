import { mapValues } from '../../primitives/objects';
import type { TrailEntry } from '../audit/entry';
import { ROLES, type Role } from '../merchants/members';
import type { Merchant, RosterEntry } from '../merchants/merchant';
import { MERCHANT_SETTINGS, settingsOf, type MerchantSettings } from '../merchants/settings';
import { entriesOf, wordsOfFact, type Kind, type Rule } from './facts';

const lowerRole = (ours?: Role, theirs?: Role): Role | undefined =>
  ours && theirs && ROLES[Math.max(ROLES.indexOf(ours), ROLES.indexOf(theirs))];

export const describePlan = (plan: string | null): string => (plan === null ? 'the default plan' : `the plan ${plan}`);

const RULES: Record<string, Rule> = {
  ...mapValues(MERCHANT_SETTINGS, ({ stricter, strictest }) => ({
    stricter,
    strictest: strictest === undefined ? undefined : () => strictest,
  })),
  suspended: {
    ...MERCHANT_SETTINGS.suspended,
    strictest: () => true,
    gains: (before) => (before ? ['the merchant'] : []),
  },
  plan: {
    stricter: MERCHANT_SETTINGS.plan.stricter,
    describeUnordered: describePlan,
    gains: (_, after: string | null) => [describePlan(after)],
  },
  deleted: { stricter: (ours, theirs) => ours ?? theirs, gains: () => [] },
  members: {
    stricter: lowerRole,
    strictest: () => undefined,
    gains: (before: Role | undefined, after: Role | undefined, email) =>
      lowerRole(before, after) === after ? [] : [`the member ${email} (${after})`],
  },
  // The identity is a separate fact from the role, so that a first sign-in never clashes with a change of role.
  identities: {
    stricter: () => undefined,
    gains: (_, after, email) => (after ? [`an earlier sign-in of ${email}`] : []),
  },
  // A restore lists every live credential, whatever this rule decides.
  credentials: { stricter: (ours) => ours, gains: () => [] },
};

export const MERCHANT_FACTS: Kind<Merchant> = {
  rules: RULES,

  factsOf: (merchant) => ({
    ...settingsOf(merchant),
    deleted: merchant.deletedAt,
    ...Object.fromEntries(merchant.members.map(({ email, role }) => [`members ${email}`, role])),
    ...Object.fromEntries(merchant.members.map(({ email, identity }) => [`identities ${email}`, identity])),
    ...Object.fromEntries(
      merchant.roster.map(({ clientId, name, createdBy, formId }) => [
        `credentials ${clientId}`,
        { name, createdBy, formId },
      ]),
    ),
  }),

  withFacts: (base, facts) => ({
    ...base,
    ...(mapValues(MERCHANT_SETTINGS, (_, name) => facts[name]) as MerchantSettings),
    deletedAt: facts.deleted as number | undefined,
    members: entriesOf<Role>(facts, 'members').map(([email, role]) => ({
      email,
      role,
      identity: facts[`identities ${email}`] as string | undefined,
      requestId: base.members.find((member) => member.email === email)?.requestId,
    })),
    roster: entriesOf<Omit<RosterEntry, 'clientId'>>(facts, 'credentials').map(([clientId, entry]) => ({
      clientId,
      ...entry,
    })),
  }),

  show: (merchant) => ({
    ...settingsOf(merchant),
    deleted: merchant.deletedAt !== undefined,
    members: merchant.members.map(({ email, role }) => `${email} (${role})`).sort(),
    credentials: merchant.roster.map(({ name }) => name).sort(),
  }),
};

/**
 * The facts that a record with no delta may have changed: those about its subject or, if the subject is the merchant,
 * those named in `after`.
 */
export function mentionedBy({ targetId, subject, after = { suspended: true } }: TrailEntry): (fact: string) => boolean {
  return (fact) => {
    const [kind, id] = wordsOfFact(fact);
    return subject === targetId ? kind in after : id === subject;
  };
}
