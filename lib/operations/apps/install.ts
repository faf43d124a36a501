/** A merchant's consent: it makes an installation or renews one, and gives the partner a code. */
import { consentOf, type Consent } from '../../domain/apps/consent';
import { assertAllowed, nameOf, type Actor } from '../../domain/audit/actors';
import { isLive, statusOf } from '../../domain/credentials/credential';
import { CLIENT_ID, newIdentifier } from '../../domain/credentials/identifiers';
import { numberedNames, type ListedCredential } from '../../domain/credentials/roster';
import { blankCredential } from '../../domain/credentials/settings';
import { canManageCredentials } from '../../domain/merchants/members';
import type { Merchant } from '../../domain/merchants/merchant';
import { planOfMerchant } from '../../domain/plans/plan';
import { Refusal } from '../../primitives/errors';
import { isSameJson } from '../../primitives/json';
import { MINUTE } from '../../primitives/time';
import { Overtaken, retryIfOvertaken } from '../../store/changes';
import { putCode } from '../../store/codes';
import { getMerchant } from '../../store/merchant-item';
import { addToRoster } from '../credentials/create';
import { listCredentials } from '../credentials/find';
import { catalogueOf, type Platform } from '../credentials/grants';
import { saveSettings } from '../credentials/update';
import { assertTakesApps, getApp, type App } from './apps';

const CODE_LIFETIME = MINUTE;

/** `scope` is what the request named, if it named any. `credentials` are the merchant's, if they have been read. */
export async function consentFor(
  store: Platform,
  { app, scope = app.permissions }: { app: App; scope?: readonly string[] },
  merchant: Merchant,
  credentials?: ListedCredential[],
): Promise<Consent<ListedCredential>> {
  const parties = {
    appId: app.clientId,
    asked: scope.filter((name) => app.permissions.includes(name)),
    merchant,
    credentials: credentials ?? (await listCredentials(store, merchant)),
    plan: planOfMerchant(await store.offer.readPlans(), merchant),
    catalogue: await catalogueOf(store.offer),
  };
  return consentOf(parties, store.now());
}

export interface InstallRequest {
  targetId: string;
  appId: string;
  scope?: readonly string[];
  /** The `granted` of the consent that the person was shown. */
  agreedTo: readonly string[];
  /** What the person was shown that the app already holds. */
  heldAsShown?: readonly string[];
  redirectUri: string;
  /** PKCE's, by S256. */
  challenge: string;
}

const areSame = (a: readonly string[], b: readonly string[]): boolean => isSameJson(a.toSorted(), b.toSorted());

function assertAsShown({ obstacle, granted, installation }: Consent, { agreedTo, heldAsShown }: InstallRequest): void {
  if (obstacle) {
    throw new Refusal('conflict', obstacle);
  }
  const held = installation?.permissions ?? [];
  // A form that is sent twice is not stale: the installation then already holds what the form grants.
  const isStale = heldAsShown !== undefined && !areSame(held, heldAsShown) && !areSame(held, granted);
  if (isStale || !areSame(granted, agreedTo)) {
    throw new Refusal(
      'conflict',
      'The permissions have changed since this page was opened, so nothing was installed. Read them again.',
    );
  }
}

/** Safe to repeat: a merchant has one live installation of an app, which keeps its ID. */
export async function installApp(
  store: Platform,
  actor: Actor,
  request: InstallRequest,
): Promise<{ code: string; installationId: string }> {
  const { targetId, appId, scope, redirectUri, challenge } = request;
  assertTakesApps(store);
  const blank = { ...blankCredential(newIdentifier(CLIENT_ID), targetId, store.now()), appId };

  const installationId = await retryIfOvertaken(async () => {
    const app = await getApp(store, appId);
    if (statusOf(app, store.now()) !== 'active' || !app.app.redirectUris.includes(redirectUri)) {
      throw new Refusal(
        'conflict',
        'This app has been stopped or changed since this page was opened, so nothing was installed.',
      );
    }
    const merchant = await getMerchant(store, targetId);
    assertAllowed(actor, merchant, canManageCredentials);
    const listed = await listCredentials(store, merchant);
    const consent = await consentFor(store, { app, scope }, merchant, listed);
    assertAsShown(consent, request);
    const { installation, granted: permissions } = consent;
    if (installation) {
      // The write is conditional on the installation's status version, so that version must not be newer than the
      // merchant whose role and plan were just checked.
      if (installation.statusVersion > merchant.statusVersion) {
        throw new Overtaken();
      }
      await saveSettings(store, actor, installation, { ...installation, permissions });
      return installation.clientId;
    }
    const freeName = numberedNames(listed.filter((each) => isLive(each, store.now())).map(({ name }) => name));
    const entry = { clientId: blank.clientId, name: freeName(app.name), createdBy: nameOf(actor) };
    await addToRoster(store, actor, { merchant, listed }, { ...blank, permissions }, entry);
    return blank.clientId;
  });
  const expiresAt = store.now() + CODE_LIFETIME;
  return {
    installationId,
    code: await putCode(store, targetId, { appId, installationId, redirectUri, challenge, expiresAt }),
  };
}
