/**
 * What must be so after anything at all has happened. Each takes the survey of the table, and the `requests` that
 * were made: `{ who, row, outcome, result }`, where the outcome is `done`, `said done`, `refused` or `unknown`.
 */
import { proofMaker } from '../../lib/client/dpop';
import { isLive, liveSecrets, statusOf } from '../../lib/domain/credentials/credential';
import { PLATFORM } from '../../lib/domain/credentials/holders';
import { importedSecretHash } from '../../lib/domain/import/foreign-values';
import { listInstallations } from '../../lib/operations/apps/installations';
import { merchantsOf } from '../../lib/operations/members';
import { listMerchants } from '../../lib/operations/merchants/list';
import { wholeTrail } from '../../lib/operations/trail';
import { pointersTo } from '../../lib/store/index/pointers';
import { codeKey } from '../../lib/store/item-keys';
import { collect } from '../../lib/primitives/streams';
import { withAssertion } from '../support/assertions';
import { expectOnlyRemains } from '../support/erasure';
import { asCredential } from '../support/imports';
import { signedAssertion } from '../support/own-key';
import { tally } from '../support/tools';
import { KEY, SHOP } from './stage';
import { isSettled, replay, stateOf, survey } from './survey';

/** Whoever suspends the shop for a row's `before`. */
const SET_UP = { who: 'set-up', row: {} };

const isAcknowledged = ({ outcome }) => outcome === 'done' || outcome === 'said done';
const resultsOf = (requests, name) => requests.flatMap(({ result }) => result?.[name] ?? []);
const isBy = ({ who, row }, { actor, onBehalfOf }) =>
  [`operator:${who}`, row.actor].includes(actor) || onBehalfOf === who;
const isShopDeleted = ({ holders }) => holders.some(({ targetId, isDeleted }) => targetId === SHOP && isDeleted);

const holds = (credential, { clientId, clientSecret }, now) =>
  credential.clientId === clientId &&
  liveSecrets(credential, now).some(({ hash }) => hash === importedSecretHash(clientSecret));

/** Every secret that anyone has seen, whether or not it was ever taken. */
const knownSecrets = ({ given, requests }) => [
  given.old,
  given.current,
  given.app,
  ...resultsOf(requests, 'secret'),
  ...(requests.some(({ row }) => row.covers.includes('planImport'))
    ? ['a', 'b'].map((letter) => ({ clientId: 'moved', clientSecret: letter.repeat(24) }))
    : []),
];

/** With a proof, which a credential may have come to require. */
async function getsToken(world, credential, fields = credential.fields) {
  const dpop = await proofMaker(true, world.now)('POST', `${world.url}/token`);
  return (await world.requestFrom('127.0.0.1', credential, { fields, headers: { dpop } })).status === 200;
}

export const INVARIANTS = {
  'the trail tells exactly what landed'({ world, holders }) {
    for (const holder of holders.filter(({ isDeleted }) => !isDeleted)) {
      expect({ [holder.targetId]: stateOf(holder, world.now()) }).toEqual({ [holder.targetId]: replay(holder) });
    }
  },

  'what was acknowledged has exactly one record, and nothing has two'(scene) {
    const records = scene.holders.flatMap(({ trail }) => trail);
    for (const request of scene.requests) {
      const { who, row } = request;
      const own = tally(records.filter((record) => isBy(request, record)).map(({ action }) => action));
      for (const [action, count] of Object.entries(tally(row.records))) {
        // Someone else may have done it first, and a deletion erases the trail.
        const others = [SET_UP, ...scene.requests].filter((other) => other.who !== who);
        const wasNeedless = records.some(
          (record) => (row.orAfter ?? [action]).includes(record.action) && others.some((other) => isBy(other, record)),
        );
        const least = isAcknowledged(request) && !wasNeedless && !isShopDeleted(scene) ? count : 0;
        const found = own[action] ?? 0;
        expect({ who, action, found }).toEqual({ who, action, found: Math.min(Math.max(found, least), count) });
      }
    }
  },

  'a secret that was given out holds until something ends it'({ world, holders, requests }) {
    for (const request of requests) {
      const { secret, newApp, imported = [] } = request.result ?? {};
      for (const given of [
        ...[secret ?? newApp ?? []].flat().map((each) => ({ targetId: SHOP, ...each })),
        ...imported.map((each) => ({ ...each, ...asCredential(each) })),
      ]) {
        const { credentials, trail, isDeleted } = holders.find(({ targetId }) => targetId === given.targetId);
        const later = trail.slice(trail.findLastIndex((record) => isBy(request, record)) + 1);
        const wasEnded = later.some(
          ({ subject, action }) => subject === given.clientId && /rotated|overlap|leaked/.test(action),
        );
        const isHeld = credentials.some((credential) => holds(credential, given, world.now()));
        expect([request.who, isHeld || wasEnded || isDeleted]).toEqual([request.who, true]);
      }
    }
  },

  async 'a secret that was restored works'({ world, requests }) {
    for (const secret of resultsOf(requests, 'restored')) {
      expect(await getsToken(world, secret)).toBe(true);
    }
  },

  async 'nothing that was ended works'({ world, requests }) {
    for (const { secrets = [], tokens = [] } of resultsOf(requests, 'ended')) {
      for (const secret of secrets) {
        expect(await getsToken(world, secret)).toBe(false);
      }
      for (const token of tokens) {
        expect((await world.whoami(token)).status).toBe(401);
      }
    }
  },

  async 'a secret or a key works exactly if it is listed as active'(scene) {
    const { world, holders } = scene;
    const listed = holders.flatMap(({ targetId, credentials }) => (targetId === PLATFORM ? [] : credentials));
    const isActive = (credential) => statusOf(credential, world.now()) === 'active';
    for (const secret of knownSecrets(scene)) {
      const expected = listed.some((credential) => isActive(credential) && holds(credential, secret, world.now()));
      expect([secret.clientId, await getsToken(world, secret)]).toEqual([secret.clientId, expected]);
    }
    for (const { pk } of scene.items.filter(({ proofs }) => proofs)) {
      const clientId = pk.slice('client#'.length);
      const assertion = withAssertion(await signedAssertion(KEY.privatePem, clientId, world.url, world.now()));
      const expected = listed.some((credential) => isActive(credential) && credential.clientId === clientId);
      expect([clientId, await getsToken(world, { clientId }, assertion)]).toEqual([clientId, expected]);
    }
  },

  'a change to a merchant has reached its credentials once every request is answered'({ holders, requests }) {
    if (requests.every(({ outcome }) => outcome !== 'unknown')) {
      for (const holder of holders.filter(({ merchant }) => merchant)) {
        const { statusVersion, claims, plan } = holder.merchant;
        expect(isSettled(holder)).toBe(true);
        for (const credential of holder.credentials) {
          expect([credential.statusVersion, credential.merchantClaims, credential.merchantPlan]).toEqual([
            statusVersion,
            claims,
            plan,
          ]);
        }
      }
    }
  },

  'an item has format 4 exactly while it holds a plan, require_dpop or an app, and a credential repeats that among its secrets'({
    items,
  }) {
    for (const { pk, v, plan, merchantPlan, dpop, app, appId, secrets } of items.filter(
      ({ pk, sk }) => /^(client|merchant)#/.test(pk) && sk === '-',
    )) {
      const repeated = merchantPlan || dpop || app || appId ? 4 : undefined;
      expect([pk, v === 4, secrets?.v]).toEqual([pk, Boolean(plan ?? repeated), repeated]);
    }
  },

  'each entry of the trail has its event, and nothing else has one'({ world, holders, requests }) {
    const erased = holders.filter(({ isDeleted }) => isDeleted).map(({ targetId }) => targetId);
    const changes = world.events.map(({ detail }) => detail).filter(({ action }) => action);
    const standing = changes.filter(({ target_id }) => ![...erased, 'smoke'].includes(target_id));
    const entries = holders.flatMap(({ targetId, trail }) => (targetId === 'smoke' ? [] : trail));
    expect([...new Set(standing.map(({ id }) => id))].sort()).toEqual(entries.map(({ id }) => id).sort());
    for (const targetId of resultsOf(requests, 'erased')) {
      expect(changes).toContainEqual(expect.objectContaining({ action: 'merchant.deleted', target_id: targetId }));
    }
  },

  async 'the whole trail has every entry, and a report would find every secret that works'(scene) {
    const { world, holders } = scene;
    const erased = holders.filter(({ isDeleted }) => isDeleted).map(({ targetId }) => targetId);
    const whole = (await collect(wholeTrail(world.store, { pageSize: 100 }))).filter(
      ({ targetId }) => !erased.includes(targetId),
    );
    expect(whole).toEqual(holders.flatMap(({ trail }) => trail).sort((a, b) => (a.id < b.id ? 1 : -1)));
    const pointers = scene.items.map(({ pk, sk }) => ({ pk, sk }));
    const live = holders.flatMap(({ credentials }) => credentials).filter(({ revokedAt }) => !revokedAt);
    for (const { pk, sk } of live.flatMap(pointersTo)) {
      expect(pointers).toContainEqual({ pk, sk });
    }
  },

  async 'an app lists its live installations, and no merchant has two'({ world, holders, given }) {
    const placesOf = (list) => list.map(({ targetId, clientId }) => `${targetId} ${clientId}`).sort();
    const live = holders
      .flatMap(({ credentials }) => credentials)
      .filter((each) => each.appId && isLive(each, world.now()));
    expect(placesOf(await collect(listInstallations(world.store, given.app.clientId)))).toEqual(placesOf(live));
    expect(new Set(live.map(({ targetId }) => targetId)).size).toBe(live.length);
  },

  'a code that was given out is stored, and lies only beside its installation'({ items, requests, holders }) {
    const installations = items.filter(({ appId, sk }) => appId && sk === '-').map(({ pk }) => pk);
    expect(items.filter(({ pk, sk }) => sk.startsWith('code#') && !installations.includes(pk))).toEqual([]);
    for (const { installationId, code } of isShopDeleted({ holders }) ? [] : resultsOf(requests, 'consent')) {
      expect(items).toContainEqual(expect.objectContaining(codeKey(installationId, code)));
    }
  },

  'a credential belongs to one merchant'({ holders }) {
    const named = holders.flatMap(({ trail }) =>
      trail.filter(({ action }) => /^credential.(created|imported)/.test(action)),
    );
    expect(Object.values(tally(named.map(({ subject }) => subject))).filter((count) => count > 1)).toEqual([]);
  },

  async 'every merchant is listed, and every member finds theirs'({ world, holders }) {
    const merchants = holders.flatMap(({ merchant }) =>
      merchant && !merchant.targetId.startsWith('_') ? merchant : [],
    );
    const idsOf = (list) => list.map(({ targetId }) => targetId).sort();
    expect(idsOf(await collect(listMerchants(world.store)))).toEqual(idsOf(merchants));
    for (const { targetId, members } of merchants) {
      for (const member of members.filter(({ identity }) => identity)) {
        expect(idsOf(await merchantsOf(world.store, member))).toContain(targetId);
      }
    }
  },

  'an erased merchant leaves only its marker and the record of its deletion'({ items, requests, given }) {
    for (const targetId of resultsOf(requests, 'erased')) {
      const traces = items.filter((item) =>
        new RegExp(`${targetId}|private|${given.installationId}`, 'i').test(JSON.stringify(item)),
      );
      // What an import brought for another merchant has the same names.
      const own = traces.filter((item) => !/neighbour|newcomer/.test(item.pk));
      expectOnlyRemains(own, targetId);
    }
  },

  'a request sends one email, makes the link that it speaks of, and a link signs in once'(scene) {
    const { cognito, items, requests } = scene;
    const inviters = new Set(
      requests.filter(({ row }) => row.records.includes('member.invited')).map(({ who }) => who),
    );
    expect(cognito.emails.length).toBeLessThanOrEqual(inviters.size);
    for (const { who } of requests.filter(
      (each) => each.row.makesLink && isAcknowledged(each) && !isShopDeleted(scene),
    )) {
      expect([who, items.some(({ pk, userId }) => pk.startsWith('link#') && userId === who)]).toEqual([who, true]);
    }
    const urls = requests.filter(({ result }) => result?.url).map(({ who }) => who);
    expect(urls).toEqual([...new Set(urls)]);
    expect(resultsOf(requests, 'signIn').length).toBeLessThanOrEqual(1);
  },
};

export async function checkInvariants(stage, requests, { except } = {}) {
  await stage.world.invoke('events', {});
  const scene = { ...stage, requests, ...(await survey(stage.world)) };
  for (const [name, check] of Object.entries(INVARIANTS).filter(([name]) => !except?.test(name))) {
    try {
      await check(scene);
    } catch (error) {
      throw new Error(`Broken: ${name}.\n\n${error.message}`, { cause: error });
    }
  }
  return scene;
}
