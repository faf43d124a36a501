/** Asks a real deployment what the model predicts. */
import { decodeJwt, SignJWT } from 'jose';
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { proofMaker } from '../../lib/client/dpop';
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { listInstallations } from '../../lib/operations/apps/installations';
import { readRoster } from '../../lib/operations/credentials/find';
import { merchantsOf } from '../../lib/operations/members';
import { standingOf } from '../../lib/operations/tokens';
import { collect } from '../../lib/primitives/streams';
import { findMerchant } from '../../lib/store/merchant-item';
import { withAssertion } from '../support/assertions';
import { APPS, DEFAULT_LIFETIME, ROLES } from './model';
import { ADDRESSES, CLAIMS, HOLDERS, KEYS, nameOf } from './stage';

const claimFacts = (claims) => Object.entries(claims).map(([name, value]) => [`claim/${name}`, value]);

const merchantFacts = ({ suspended, plan, claims, members }) => [
  ['active', Number(!suspended)],
  ['plan', plan ?? 0],
  ...claimFacts(claims),
  ...members.map(({ email, role }) => [`role/${email}`, ROLES.indexOf(role)]),
  ...members.map(({ email, identity }) => [`login/${email}`, identity ?? 0]),
];

function credentialFacts(stage, credential) {
  const { secrets } = stage;
  const secretName = (hash) => [...secrets].find(([, each]) => sha256(each.clientSecret) === hash)?.[0];
  const keyName = (thumbprint) => Object.keys(KEYS).find((name) => KEYS[name].thumbprint === thumbprint);
  // No request comes from 0.0.0.0.
  const addresses =
    credential.allowedIps.length > 0 ? credential.allowedIps.filter((ip) => ip !== '0.0.0.0') : ADDRESSES;
  return [
    ['live', Number(credential.revokedAt === undefined)],
    ['name', credential.name],
    ['app', credential.appId ? nameOf(stage, credential.appId) : 0],
    ['running', Number(credential.app?.isSuspended === false)],
    ['expiry', credential.expiresAt ?? Infinity],
    ['lifetime', credential.tokenLifetimeSeconds ?? DEFAULT_LIFETIME],
    ['compatible', Number(credential.assertions === 'compatible')],
    ['bearer', Number(!credential.requireDpop)],
    ...credential.secrets.map(({ hash, expiresAt }) => [`secret/${secretName(hash)}`, expiresAt ?? Infinity]),
    ...credential.publicKeys.map(({ thumbprint }) => [`key/${keyName(thumbprint)}`, 1]),
    ...credential.permissions.map((name) => [`permission/${name}`, 1]),
    ...addresses.map((ip) => [`address/${ip}`, 1]),
    ...claimFacts(credential.claims),
  ];
}

/** The facts as an operator is shown them. */
export async function readFacts(stage, { world: { store } }) {
  const shown = new Map();
  const add = (subject, facts) => facts.forEach(([name, value]) => shown.set(`${subject}/${name}`, value));
  for (const merchant of await Promise.all(HOLDERS.map((targetId) => findMerchant(store, targetId)))) {
    if (merchant) {
      add(merchant.targetId, merchantFacts(merchant));
      for (const credential of await readRoster(store, merchant)) {
        add(nameOf(stage, credential.clientId), credentialFacts(stage, credential));
      }
    }
  }
  return shown;
}

/** Every secret that the credential ever had on either side, every key, and one that works from every address, bound and not. */
function requestsFor(stage, { model }, credential) {
  const address = ADDRESSES.find((ip) => model.allGrant(credential, `address/${ip}`)) ?? ADDRESSES[0];
  const isBound = !model.allGrant(credential, 'bearer');
  const [client] = model.partiesTo(credential);
  const proofs = [
    ...[...stage.secrets].filter(([, each]) => each.credential === client).map(([secret]) => ({ secret })),
    ...Object.keys(KEYS).map((key) => ({ key })),
    ...model.all(client, 'key').map(([key]) => ({ key, needsCompatible: true })),
  ].map((proof) => ({ credential, address, isBound, ...proof }));
  const working = proofs.filter((proof) => model.answer(proof, stage.now())).slice(0, 1);
  const elsewhere = ADDRESSES.filter((ip) => ip !== address);
  const variations = [...elsewhere.map((ip) => ({ address: ip })), { isBound: !isBound }];
  return [...proofs, ...working.flatMap((proof) => variations.map((variation) => ({ ...proof, ...variation })))];
}

async function askForToken(stage, { world, model }, { credential, secret, key, needsCompatible, address, isBound }) {
  // Slow enough that no limit is reached.
  stage.advance(200);
  const [clientId, installationId] = model.partiesTo(credential).map((each) => stage.clientIds.get(each));
  const aud = needsCompatible ? `${world.url}/token` : world.url;
  const claims = { iss: clientId, sub: clientId, aud, jti: randomUUID(), exp: Math.floor(stage.now() / 1000) + 60 };
  const assertion = key && (await new SignJWT(claims).setProtectedHeader({ alg: 'ES256' }).sign(KEYS[key].privateKey));
  const client = { clientId, clientSecret: stage.secrets.get(secret)?.clientSecret };
  const headers = isBound && { dpop: await proofMaker(true, stage.now)('POST', `${world.url}/token`) };
  const { status, body } = await world.requestFrom(address, client, {
    fields: { ...(key && withAssertion(assertion)), ...(installationId && { installation_id: installationId }) },
    headers,
  });
  if (status !== 200) {
    return { status };
  }
  const token = decodeJwt(body.access_token);
  const answer = {
    scope: token.scope.split(' ').filter(Boolean).sort(),
    claims: Object.fromEntries(CLAIMS.filter((name) => name in token).map((name) => [name, token[name]])),
    lifetime: token.exp - token.iat,
  };
  return { status, answer, id: token.jti, keyThumbprint: token.cnf?.jkt, appId: token.app_id };
}

/** What `/token` and the check of earlier tokens really say. `expect` gives what a model says to the same question. */
export async function probe(stage, side, credentials) {
  const findings = [];
  for (const credential of credentials) {
    for (const token of side.tokens.filter((each) => each.credential === credential)) {
      const got = await standingOf(side.world.store, side.world.settings, {
        clientId: stage.clientIds.get(credential),
        targetId: side.model.merchantOf(credential),
        tokenId: token.id,
        permissions: token.scope,
        claims: { app_id: token.appId },
        keyThumbprint: token.keyThumbprint,
      }).then(
        (standing) => standing?.permissions,
        (error) => error.name,
      );
      const question = `Token ${side.tokens.indexOf(token)} of ${credential}`;
      findings.push({ question, token, got, expect: (model) => model.standing(token, stage.now()) });
    }
    for (const request of requestsFor(stage, side, credential)) {
      const { status, answer, id, keyThumbprint, appId } = await askForToken(stage, side, request);
      const got = [200, 400, 401].includes(status) ? answer : `status ${status}`;
      const issued = answer && {
        credential,
        id,
        keyThumbprint,
        appId,
        scope: answer.scope,
        knew: new Set(side.model.history),
      };
      const question = `/token for ${JSON.stringify(request)}`;
      findings.push({ question, got, issued, expect: (model) => model.answer(request, stage.now()) });
    }
  }
  return findings;
}

const describe = (value) => JSON.stringify(value) ?? 'a refusal';

/** Returns where the answers differ from the model's, and keeps a new token of each credential for later. */
export async function wrongAnswers(stage, side, credentials) {
  const findings = await probe(stage, side, credentials);
  for (const credential of credentials) {
    const unrevoked = side.tokens.filter((token) => token.credential === credential && !token.isRevoked);
    const issued = findings.find((each) => each.issued?.credential === credential)?.issued ?? [];
    side.tokens = side.tokens.filter((token) => !unrevoked.slice(1, -1).includes(token)).concat(issued);
  }
  return findings
    .filter(({ got, token }) => !(token?.mayHaveEnded && got === undefined))
    .filter(({ got, expect }) => !isDeepStrictEqual(got, expect(side.model)))
    .map(({ question, got, expect }) => `${question} gets ${describe(got)}, and not ${describe(expect(side.model))}`);
}

export async function wrongInstallations(stage, { model, world }) {
  const wrong = [];
  for (const app of model.credentialsOf(APPS)) {
    const listed = await collect(listInstallations(world.store, stage.clientIds.get(app)));
    const [got, expected] = [
      listed.map(({ clientId }) => nameOf(stage, clientId)).sort(),
      model.installationsOf(app, stage.now()).sort(),
    ];
    wrong.push(...(isDeepStrictEqual(got, expected) ? [] : [`${app} lists [${got}], and not [${expected}]`]));
  }
  return wrong;
}

/** Each member finds their merchant at sign-in, and no two live credentials of a merchant share a name. */
export async function wrongListings({ now }, { model, world }, merchant) {
  const wrong = [];
  for (const [email, identity] of model.all(merchant, 'login')) {
    if (!(await merchantsOf(world.store, { identity })).some(({ targetId }) => targetId === merchant)) {
      wrong.push(`${email} cannot reach ${merchant}`);
    }
  }
  const live = model.credentialsOf(merchant).filter((credential) => model.isLive(credential, now()));
  const names = live.map((credential) => model.get(`${credential}/name`));
  return new Set(names).size < names.length ? [...wrong, `Live credentials of ${merchant} are named ${names}`] : wrong;
}
