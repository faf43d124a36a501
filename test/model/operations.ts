/**
 * Every change that a sequence can make. A row has:
 *
 * - `on`: whether it changes a `merchant` or a `credential`, which must be there and live. `holder` names one that is no merchant.
 * - `options`: a step picks one.
 * - `when`: what else must hold, or the step is skipped. `mayRefuse`: when the product may say no.
 * - `breaksPlan`: when the product must say no, and name the merchant's plan.
 * - `run`: does it to the real deployment.
 * - `changes`: the facts that it sets, given what `run` returned.
 */
import { currentSecretId } from '../../lib/domain/credentials/credential';
import { updateApp } from '../../lib/operations/apps/apps';
import { grantToHolders } from '../../lib/operations/credentials/catalogue';
import { createCredential } from '../../lib/operations/credentials/create';
import { getCredential } from '../../lib/operations/credentials/find';
import { reportLeaks } from '../../lib/operations/credentials/leaks';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../lib/operations/credentials/secrets';
import { updateCredential } from '../../lib/operations/credentials/update';
import { acceptInvitations, changeMember, inviteMember } from '../../lib/operations/members';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended, updateMerchant } from '../../lib/operations/merchants/update';
import { DAY, HOUR } from '../../lib/primitives/time';
import { revokeToken } from '../../lib/store/revocations';
import { APP_PERMISSIONS, install, registerApp } from '../support/installing';
import { OPERATOR } from '../support/world';
import { APPS, DEFAULT_LIFETIME, PLANS, ROLES } from './model';
import { ADDRESSES, CLAIMS, HOLDERS, KEYS, MERCHANTS, nameSecret, PERMISSIONS } from './stage';

const EMAILS = ['ann@example.com', 'bob@example.com'];
const NAMES = ['Sync', 'Reports', 'Billing'];
const SOME_CLAIMS = [{}, { plan: 'gold' }, { plan: 'free' }, { plan: 'gold', tier: 'one' }];
const pairs = (firsts, seconds) => firsts.flatMap((first) => seconds.map((second) => [first, second]));

const eachOf = (kind, names, valueOf) => Object.fromEntries(names.map((name) => [`${kind}/${name}`, valueOf(name)]));
const only = (kind, names, chosen) => eachOf(kind, names, (name) => Number(chosen.includes(name)));
const claimsOf = (claims) => eachOf('claim', CLAIMS, (name) => claims[name] ?? 0);

const secretsOf = ({ model, credential, now }) => model.workingSecrets(credential, now);
const hasKey = ({ model, credential }) => model.all(credential, 'key').length > 0;
const roleOf = ({ model, merchant }, email) => model.get(`${merchant}/role/${email}`);
const isActive = ({ model, merchant }) => model.get(`${merchant}/active`) === 1;
const isNameFree = ({ model, merchant, now }, name) =>
  !model.credentialsOf(merchant).some((each) => model.isLive(each, now) && model.get(`${each}/name`) === name);
const unrevokedToken = ({ side, credential }) =>
  side.tokens.find((token) => token.credential === credential && !token.isRevoked);
const endTokens = ({ model, credential }) => model.record(`${credential}/ending/all`);

const setting = (options, request, changes, when) => ({
  on: 'credential',
  options,
  when,
  run: ({ store, clientId }, option) => updateCredential(store, OPERATOR, clientId, request(option)),
  changes,
});

function rotated(context, { overlap, endTokens: endsTokens }, issued) {
  const until = (deadline) => (overlap === 0 ? 0 : Math.min(deadline, context.now + overlap));
  if (endsTokens) {
    endTokens(context);
  }
  return {
    ...Object.fromEntries(secretsOf(context).map(([name, deadline]) => [`secret/${name}`, until(deadline)])),
    [`secret/${nameSecret(context.stage, context.credential, issued, context.now)}`]: Infinity,
  };
}
const cannotRotate = (context) => secretsOf(context).length === 0 || secretsOf(context).length >= 5;

const isInstallation = ({ model, credential }) => model.appOf(credential) !== undefined;
const needsAddresses = ({ model, merchant }) => model.planOf(merchant).require?.includes('addresses');
const isTooLong = ({ model, merchant }, expiresIn) =>
  expiresIn > (model.planOf(merchant).maxExpiryDays ?? Infinity) * DAY;
const isFull = ({ model, merchant, now }) =>
  model.credentialsOf(merchant).filter((each) => model.isLive(each, now) && !model.appOf(each)).length >=
  (model.planOf(merchant).maxCredentials ?? Infinity);

function addCredential({ stage, model, merchant }, clientId, permissions, facts) {
  const credential = `c${stage.clientIds.size}`;
  stage.clientIds.set(credential, clientId);
  model.owners.set(credential, merchant);
  model.set(credential, {
    ...{ live: 1, expiry: Infinity, lifetime: DEFAULT_LIFETIME, bearer: 1 },
    ...only('permission', PERMISSIONS, permissions),
    ...only('address', ADDRESSES, ADDRESSES),
    ...facts,
  });
  return credential;
}

function addWithSecret(context, issued, permissions, facts) {
  const credential = addCredential(context, issued.clientId, permissions, facts);
  context.model.set(credential, { [`secret/${nameSecret(context.stage, credential, issued, context.now)}`]: Infinity });
}

const SCOPES = [PERMISSIONS, [PERMISSIONS[0]], PERMISSIONS.slice(1)];
const installedAt = ({ model, merchant, now }, app) =>
  model.installationsOf(app, now).filter((each) => model.merchantOf(each) === merchant);
const appToInstall = (context) =>
  context.model
    .credentialsOf(APPS)
    .find((app) => context.model.isActive(app, context.now) && installedAt(context, app).length === 0);

/** What is asked for and the app holds, if the plan allows it or the installation has it already. */
function granted(context, app, scope) {
  const { model, merchant } = context;
  const held = installedAt(context, app).flatMap(model.permissionsOf);
  return scope.filter(
    (name) => model.get(`${app}/permission/${name}`) && (held.includes(name) || model.planAllows(merchant, name)),
  );
}

/** `changes` also gets the app, and the permissions that were agreed to. */
const consent = (on, appOf, changes) => ({
  on,
  options: SCOPES,
  when(context, scope) {
    const app = appOf(context);
    // A restore can leave two installations, and the manual does not say which a consent renews.
    return (
      app &&
      context.model.isActive(app, context.now) &&
      isActive(context) &&
      installedAt(context, app).length < 2 &&
      granted(context, app, scope).length > 0
    );
  },
  run: (context, scope) =>
    install(
      context.store,
      OPERATOR,
      context.merchant,
      context.stage.clientIds.get(appOf(context)),
      scope,
      granted(context, appOf(context), scope),
    ),
  changes: (context, scope, result) =>
    changes(context, result, appOf(context), granted(context, appOf(context), scope)),
});

/** The rows for a credential also narrow, rotate and revoke an app, and uninstall it. */
export const APP_OPERATIONS = {
  'register an app': {
    on: 'merchant',
    holder: APPS,
    options: ['Partner', 'Sync'],
    when: (context, name) => isActive(context) && isNameFree(context, name),
    run: ({ store }, name) => registerApp(store, OPERATOR, name),
    changes: (context, name, issued) => addWithSecret(context, issued, APP_PERMISSIONS, { name, running: 1 }),
  },
  'suspend or resume an app': {
    on: 'credential',
    when: ({ model, credential }) => model.isApp(credential),
    run: ({ store, model, credential, clientId }) =>
      updateApp(store, OPERATOR, clientId, { app: { isSuspended: model.get(`${credential}/running`) === 1 } }),
    changes: ({ model, credential }) => ({ running: 1 - model.get(`${credential}/running`) }),
  },
  install: consent('merchant', appToInstall, (context, { installationId }, app, permissions) => {
    const wanted = context.model.get(`${app}/name`);
    const name = ['', ' (2)', ' (3)', ' (4)']
      .map((number) => wanted + number)
      .find((each) => isNameFree(context, each));
    addCredential(context, installationId, permissions, { name, app });
  }),
  'consent again': consent(
    'credential',
    ({ model, credential }) => model.appOf(credential),
    ({ clientId }, { installationId }, _, permissions) => {
      expect(installationId).toBe(clientId);
      return only('permission', PERMISSIONS, permissions);
    },
  ),
};

export const OPERATIONS = {
  ...APP_OPERATIONS,
  'make a credential': {
    on: 'merchant',
    options: NAMES,
    when: (context, name) => isActive(context) && isNameFree(context, name),
    breaksPlan: (context) =>
      isFull(context) ||
      needsAddresses(context) ||
      isTooLong(context, Infinity) ||
      PERMISSIONS.slice(0, 2).some((name) => !context.model.planAllows(context.merchant, name)),
    run: ({ store, merchant }, name) =>
      createCredential(store, OPERATOR, { targetId: merchant, name, permissions: PERMISSIONS.slice(0, 2) }),
    changes: (context, name, issued) => addWithSecret(context, issued, PERMISSIONS.slice(0, 2), { name }),
  },
  rename: setting(
    NAMES,
    (name) => ({ name }),
    (_, name) => ({ name }),
    isNameFree,
  ),
  'set the plan': {
    on: 'merchant',
    options: [...Object.keys(PLANS), null],
    run: ({ store, merchant }, plan) => updateMerchant(store, OPERATOR, merchant, { plan }),
    changes: (_, plan) => ({ plan: plan ?? 0 }),
  },
  'set permissions': {
    ...setting(
      [[0], [1], [0, 1], [0, 2], [0, 1, 2]].map((places) => places.map((place) => PERMISSIONS[place])),
      (permissions) => ({ permissions }),
      (_, permissions) => only('permission', PERMISSIONS, permissions),
      (context, permissions) =>
        !isInstallation(context) ||
        permissions.every((name) => context.model.get(`${context.credential}/permission/${name}`)),
    ),
    breaksPlan: ({ model, credential }, permissions) =>
      permissions.some((name) => !model.planAllows(credential, name) && !model.get(`${credential}/permission/${name}`)),
  },
  'grant a permission to the holders of another': {
    on: 'merchant',
    options: [
      [PERMISSIONS[2], PERMISSIONS[0]],
      [PERMISSIONS[0], PERMISSIONS[1]],
    ],
    // It changes several credentials, and a step's fault is aimed at one change.
    when: ({ store, side }) => store === side.world.store,
    run: ({ store }, [permission, holding]) => grantToHolders(store, OPERATOR, { permission, holding }),
    changes({ model, now }, [permission, holding]) {
      const holders = HOLDERS.flatMap((merchant) => model.credentialsOf(merchant)).filter(
        (each) =>
          model.isLive(each, now) &&
          !model.appOf(each) &&
          model.get(`${each}/permission/${holding}`) &&
          model.planAllows(each, permission),
      );
      holders.forEach((each) => model.set(each, { [`permission/${permission}`]: 1 }));
    },
  },
  'set addresses': {
    ...setting(
      [[], [ADDRESSES[0]], [ADDRESSES[1]], ADDRESSES.slice(0, 2)],
      (allowedIps) => ({ allowedIps }),
      (_, allowed) => only('address', ADDRESSES, allowed.length > 0 ? allowed : ADDRESSES),
    ),
    breaksPlan: (context, allowed) =>
      !isInstallation(context) &&
      needsAddresses(context) &&
      allowed.length === 0 &&
      !context.model.get(`${context.credential}/address/${ADDRESSES.at(-1)}`),
  },
  'set keys': setting(
    [['k0'], [], ['k1'], ['k0', 'k1']],
    (names) => ({ publicKeys: names.map((name) => KEYS[name].pem) }),
    (_, names) => only('key', Object.keys(KEYS), names),
    (context) => !isInstallation(context),
  ),
  'set assertions': setting(
    ['strict', 'compatible'],
    (assertions) => ({ assertions }),
    (_, assertions) => ({ compatible: Number(assertions === 'compatible') }),
  ),
  'require bound tokens': setting(
    [true, false],
    (requireDpop) => ({ requireDpop }),
    (_, requireDpop) => ({ bearer: Number(!requireDpop) }),
  ),
  'set claims': setting(
    SOME_CLAIMS,
    (claims) => ({ claims }),
    (_, claims) => claimsOf(claims),
    ({ model, credential }) => !model.isApp(credential),
  ),
  'set the token lifetime': setting(
    [60, null, 3600],
    (tokenLifetimeSeconds) => ({ tokenLifetimeSeconds }),
    (_, seconds) => ({ lifetime: seconds ?? DEFAULT_LIFETIME }),
  ),
  'set the expiry': {
    ...setting(
      [30 * DAY, 5 * HOUR, null],
      (expiresIn) => ({ expiresIn }),
      ({ now }, expiresIn) => ({ expiry: now + (expiresIn ?? Infinity) }),
    ),
    breaksPlan: (context, expiresIn) =>
      !isInstallation(context) &&
      isTooLong(context, expiresIn ?? Infinity) &&
      context.now + (expiresIn ?? Infinity) > context.model.get(`${context.credential}/expiry`),
  },
  rotate: {
    on: 'credential',
    options: pairs([DAY, 0, HOUR], [false, true]).map(([overlap, endTokens]) => ({ overlap, endTokens })),
    mayRefuse: cannotRotate,
    run: ({ store, clientId }, option) => rotateSecret(store, OPERATOR, clientId, option),
    changes: rotated,
  },
  'send the rotate form twice at once': {
    on: 'credential',
    options: [{ overlap: 0 }, { overlap: DAY }],
    when: (context) => !cannotRotate(context) && context.store === context.side.world.store,
    async run({ store, clientId }, option) {
      const seen = currentSecretId(await getCredential(store, clientId));
      const send = () => rotateSecret(store, OPERATOR, clientId, { ...option, seen });
      return (await Promise.allSettled([send(), send()])).find(({ value }) => value).value;
    },
    changes: rotated,
  },
  'end the overlap': {
    on: 'credential',
    when: (context) => hasKey(context) || secretsOf(context).some(([, deadline]) => deadline === Infinity),
    run: ({ store, clientId }) => endOverlap(store, OPERATOR, clientId),
    changes(context) {
      // After a move, each side's rotation may have left a secret with no deadline.
      const madeAt = ([name]) => context.stage.secrets.get(name).madeAt;
      const undated = secretsOf(context).filter(([, deadline]) => deadline === Infinity);
      const [newest] = hasKey(context) ? [] : undated.sort((a, b) => madeAt(b) - madeAt(a));
      const older = secretsOf(context).filter(([name]) => name !== newest?.[0]);
      return Object.fromEntries(older.map(([name]) => [`secret/${name}`, 0]));
    },
  },
  'report a secret': {
    on: 'credential',
    options: [0, -1],
    when: (context) => secretsOf(context).length > 0,
    run: (context, place) =>
      reportLeaks(context.store, OPERATOR, [
        { secret: context.stage.secrets.get(secretsOf(context).at(place)[0]).clientSecret },
      ]),
    changes: (context, place) => (endTokens(context), { [`secret/${secretsOf(context).at(place)[0]}`]: 0 }),
  },
  revoke: {
    on: 'credential',
    run: ({ store, clientId }) => revokeCredential(store, OPERATOR, clientId),
    changes: () => ({ live: 0 }),
  },
  'revoke a token': {
    on: 'credential',
    when: unrevokedToken,
    run: (context) =>
      revokeToken(context.store, {
        clientId: context.clientId,
        tokenId: unrevokedToken(context).id,
        expiresAt: new Date(context.now + HOUR),
      }),
    changes(context) {
      const token = Object.assign(unrevokedToken(context), { isRevoked: true });
      context.model.record(`${context.credential}/ending/${token.id}`);
    },
  },

  'suspend or resume': {
    on: 'merchant',
    run: (context) => setSuspended(context.store, OPERATOR, context.merchant, { suspended: isActive(context) }),
    changes: (context) => ({ active: Number(!isActive(context)) }),
  },
  "set the merchant's claims": {
    on: 'merchant',
    options: SOME_CLAIMS,
    run: ({ store, merchant }, claims) => updateMerchant(store, OPERATOR, merchant, { claims }),
    changes: (_, claims) => claimsOf(claims),
  },
  delete: {
    on: 'merchant',
    when: (context) => !isActive(context) && context.store === context.side.world.store,
    run: ({ store, merchant }) => deleteMerchant(store, OPERATOR, merchant),
    changes: ({ model, merchant }) => model.erase(merchant),
  },
  'invite, or change a role': {
    on: 'merchant',
    options: pairs(EMAILS, ROLES.slice(1)),
    run: (context, [email, role]) =>
      (roleOf(context, email) ? changeMember : inviteMember)(context.store, OPERATOR, context.merchant, email, role),
    changes: (_, [email, role]) => ({ [`role/${email}`]: ROLES.indexOf(role) }),
  },
  'remove a member': {
    on: 'merchant',
    options: EMAILS,
    when: roleOf,
    run: ({ store, merchant }, email) => changeMember(store, OPERATOR, merchant, email, undefined),
    changes: (_, email) => ({ [`role/${email}`]: 0, [`login/${email}`]: 0 }),
  },
  'sign in': {
    on: 'merchant',
    options: pairs(EMAILS, ['first account', 'second account']),
    when: ({ store, side }) => store === side.world.store,
    run: ({ store, side }, [email, account]) =>
      acceptInvitations(store, { identity: `${side.name} ${account} of ${email}`, verifiedEmail: email }),
    changes({ model, side }, [email, account]) {
      const isInvited = (each) => model.get(`${each}/role/${email}`) && !model.get(`${each}/login/${email}`);
      for (const merchant of MERCHANTS.filter(isInvited)) {
        model.set(merchant, { [`login/${email}`]: `${side.name} ${account} of ${email}` });
      }
    },
  },
};
