/** What a merchant is asked to agree to. The consent page shows this, and an installation is held to it. */
import { isLive, type Credential } from '../credentials/credential';
import type { Catalogue } from '../credentials/permissions';
import type { Merchant } from '../merchants/merchant';
import { planAllows, type NamedPlan } from '../plans/plan';

export interface Consent<Installation extends Credential = Credential> {
  /** The app's live installation at this merchant, if it has one. */
  installation?: Installation;
  /** What the installation will hold, in the catalogue's order. */
  granted: string[];
  /** The permissions in `granted` that the installation does not hold yet. */
  added: string[];
  /** The permissions that the installation holds now, and will lose. */
  removed: string[];
  /** Asked for, but not in the merchant's plan. */
  withheld: string[];
  /** Why the merchant cannot agree, if it cannot. */
  obstacle?: string;
}

interface Parties<Installation> {
  appId: string;
  /** What the app asks for, which is no more than it holds. */
  asked: readonly string[];
  merchant: Merchant;
  credentials: Installation[];
  plan: NamedPlan | undefined;
  catalogue: Catalogue;
}

function obstacleTo(
  { installation, granted }: Consent,
  { name, suspended }: Merchant,
  plan?: NamedPlan,
): string | undefined {
  if (suspended) {
    return `${name} is suspended, so it cannot install apps.`;
  }
  if (plan?.partnerApps === false && !installation) {
    return `The plan ${plan.name} does not include partner apps (partnerApps).`;
  }
  if (granted.length === 0) {
    return `${plan ? `The plan ${plan.name}` : 'The platform'} offers none of the permissions that this app asks for.`;
  }
  return undefined;
}

export function consentOf<Installation extends Credential>(
  parties: Parties<Installation>,
  now: number,
): Consent<Installation> {
  const { appId, asked, merchant, credentials, plan, catalogue } = parties;
  const installation = credentials.find((each) => each.appId === appId && isLive(each, now));
  const held = installation?.permissions ?? [];
  const wanted = catalogue.names.filter((name) => asked.includes(name));
  const mayBeGranted = (name: string): boolean => planAllows(plan, name) && !catalogue.retired.includes(name);
  const granted = wanted.filter((name) => held.includes(name) || mayBeGranted(name));
  const consent = {
    installation,
    granted,
    added: granted.filter((name) => !held.includes(name)),
    removed: held.filter((name) => !granted.includes(name)),
    withheld: wanted.filter((name) => !planAllows(plan, name)),
  };
  return { ...consent, obstacle: obstacleTo(consent, merchant, plan) };
}
