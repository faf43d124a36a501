/** What a deployment lets its credentials have. Every front's request passes through here. */
import type { Credential } from '../../domain/credentials/credential';
import {
  APPS,
  MANAGEMENT,
  MANAGEMENT_PERMISSIONS,
  managementPermissions,
  PLATFORM,
} from '../../domain/credentials/holders';
import {
  allGrantable,
  chooseGrantable,
  namesOf,
  retiredIn,
  type Catalogue,
  type Permission,
} from '../../domain/credentials/permissions';
import type { CheckedSettings } from '../../domain/credentials/setting-checks';
import type { Terms } from '../../domain/credentials/terms';
import { planAllows, type NamedPlan, type PlanSettings } from '../../domain/plans/plan';
import { cleanFederation, type TypedFederation } from '../../domain/proofs/workload-rule';
import { hasClaims } from '../../domain/tokens/claims';
import { Refusal } from '../../primitives/errors';
import type { Store } from '../../store/table';

export interface Offer {
  /** A function, because the command line has to fetch it. */
  readCatalogue: () => Promise<string[]>;
  readRetired: () => Promise<string[]>;
  readPlans: () => Promise<PlanSettings>;
  trustedIssuers: readonly string[];
  dpop: boolean;
  partnerApps: boolean;
  secretPrefix?: string;
}

/**
 * A store with its deployment's offer. Every operation that grants anything takes a `Platform`, so no front end can
 * leave the offer out.
 */
export interface Platform extends Store {
  offer: Offer;
}

export const offerOf = (
  settings: PlanSettings & {
    permissions: readonly Permission[];
    trustedIssuers: readonly string[];
    dpop: boolean;
    partnerApps: boolean;
    secretPrefix: string;
  },
): Offer => ({
  readCatalogue: () => Promise.resolve(namesOf(settings.permissions)),
  readRetired: () => Promise.resolve(retiredIn(settings.permissions)),
  readPlans: () => Promise.resolve(settings),
  trustedIssuers: settings.trustedIssuers,
  dpop: settings.dpop,
  partnerApps: settings.partnerApps,
  secretPrefix: settings.secretPrefix,
});

/** A request as a front end has parsed it. Only what is named changes. */
export interface SettingsRequest extends Omit<CheckedSettings, 'permissions' | 'federation'> {
  /** `all` stands for every permission now on offer, and in the plan. */
  permissions?: readonly string[] | 'all';
  /** Null removes it. */
  federation?: TypedFederation | null;
}

export const catalogueOf = async ({ readCatalogue, readRetired }: Offer): Promise<Catalogue> => ({
  names: await readCatalogue(),
  retired: await readRetired(),
});

/** What a credential is shown against. */
export const termsOf = async ({ readCatalogue, readPlans }: Offer): Promise<Terms> => ({
  catalogue: await readCatalogue(),
  plans: await readPlans(),
});

/**
 * The command line reads the terms from the API. An outage there must not stop anyone from seeing, rotating or revoking
 * a credential.
 */
export const termsIfKnown = (offer: Offer): Promise<Terms | undefined> => termsOf(offer).catch(() => undefined);

type Holding = Pick<Credential, 'targetId' | 'permissions' | 'requireDpop'> & { plan: NamedPlan | undefined };

async function grantPermissions(
  offer: Offer,
  { targetId: holder, permissions: held, plan }: Holding,
  asked: readonly string[] | 'all',
): Promise<string[]> {
  if (holder === PLATFORM) {
    if (asked === 'all' || asked.length > 0) {
      throw new Refusal('invalid', 'Resource-server credentials hold no permissions.', 'permissions');
    }
    return [];
  }
  if (holder === MANAGEMENT && asked === 'all') {
    return managementPermissions(offer);
  }
  const catalogue = holder === MANAGEMENT ? { names: MANAGEMENT_PERMISSIONS, retired: [] } : await catalogueOf(offer);
  if (asked !== 'all') {
    return chooseGrantable(asked, catalogue, held);
  }
  return allGrantable(catalogue, held).filter((name) => planAllows(plan, name) || held.includes(name));
}

function assertCanRequireDpop({ dpop }: Offer, holder: string): void {
  if (!dpop) {
    throw new Refusal(
      'invalid',
      'This deployment does not bind tokens. Set the prop dpop: true first.',
      'require_dpop',
    );
  }
  if (holder === PLATFORM) {
    throw new Refusal('invalid', 'Resource-server credentials get no token, so there is none to bind.', 'require_dpop');
  }
}

export async function checkAgainstOffer(
  { offer }: Platform,
  credential: Holding,
  { permissions, federation, ...others }: SettingsRequest,
): Promise<CheckedSettings> {
  if (credential.targetId === APPS && others.claims && hasClaims(others.claims)) {
    throw new Refusal('invalid', 'An app has no claims. Set them on a merchant or on an installation.', 'claims');
  }
  if (others.requireDpop && !credential.requireDpop) {
    assertCanRequireDpop(offer, credential.targetId);
  }
  return {
    ...others,
    permissions: permissions && (await grantPermissions(offer, credential, permissions)),
    federation: federation && cleanFederation(federation, offer.trustedIssuers),
  };
}
