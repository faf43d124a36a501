import { acceptInvitations, inviteMember, merchantsOf } from '../../lib/operations/members';
import { HOUR } from '../../lib/primitives/time';
import { startCognito } from '../support/cognito';
import { openShop } from '../support/shop';
import { signInCookiesOf, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let shop, someone;
beforeEach(async () => void ([shop, someone] = [await openShop(world), visitor(world.url)]));

test('asks for a code with PKCE, state and nonce', async () => {
  const { location } = await someone.send('/console/sign-in');
  const random = expect.stringMatching(/^[\w-]{43}$/);
  expect(Object.fromEntries(new URL(location).searchParams)).toMatchObject({
    response_type: 'code',
    code_challenge_method: 'S256',
    code_challenge: random,
    state: random,
    nonce: random,
  });
});

test('an invitation is taken up by a verified email in any letter case, and leads back to the page asked for', async () => {
  const page = await someone.signIn(shop.emailOf('admin').toUpperCase(), shop.credentials);
  expect([page.status, page.url.pathname]).toEqual([200, shop.credentials]);
});

test('an unverified email takes up no invitation', async () => {
  await inviteMember(world.store, OPERATOR, shop.targetId, 'unverified@example.com', 'owner');
  expect((await someone.signIn('unverified@example.com')).text).toContain('needs a verified email');
  expect((await someone.get(shop.home)).status).toBe(404);
});

test('once taken up, an invitation is closed to another identity with the same email', async () => {
  await shop.as('owner');
  const impostor = { identity: 'another subject', verifiedEmail: shop.emailOf('owner') };
  await acceptInvitations(world.store, impostor);
  expect(await merchantsOf(world.store, impostor)).toEqual([]);
});

test.each(['state', 'nonce', 'verifier'].map((name, index) => [name, index]))(
  'a callback with another %s is refused',
  async (_, index) => {
    const callback = await someone.authenticate(shop.emailOf('owner'));
    const parts = someone.cookies.get(signInCookiesOf(someone)[0]).split('~');
    someone.cookies.set(signInCookiesOf(someone)[0], parts.with(index, 'x'.repeat(43)).join('~'));
    expect((await someone.follow(callback)).status).toBe(401);
    expect(someone.cookies.has('tokenwell_session')).toBe(false);
  },
);

test('a callback does not sign in another browser', async () => {
  expect((await visitor(world.url).follow(await someone.authenticate(shop.emailOf('owner')))).status).toBe(401);
});

test.each([
  'https://evil.example',
  '//evil.example',
  '/\\evil.example',
  '/console/merchants/../../x',
  '/console/merchants/x\r\nA: b',
])('a sign-in link to %j ends in the console', async (to) =>
  expect(
    (await someone.signIn(shop.emailOf('owner'), `/console/sign-in?to=${encodeURIComponent(to)}`)).url.pathname,
  ).toBe(shop.home),
);

test('signing out ends the session on the server, and goes on to the provider', async () => {
  const owner = await shop.as('owner');
  someone.cookies.set('tokenwell_session', owner.cookies.get('tokenwell_session'));
  expect((await someone.send(shop.home)).status).toBe(200);
  expect((await owner.post('/console/sign-out')).text).toContain('/session/end?');
  expect((await someone.send(shop.home)).location).toMatch(/^\/console\/sign-in/);
});

test("signing out of the platform's own pool goes to Cognito's page, on the domain that discovery names", async () => {
  const cognito = await startCognito('console-secret');
  world.redeploy({}, { userPoolId: 'us-east-1_own' });
  world.env().AWS_ENDPOINT_URL_COGNITO_IDENTITY_PROVIDER = cognito.url;
  try {
    const { text } = await (await shop.as('viewer')).post('/console/sign-out');
    expect(text).toMatch(new RegExp(`url=${world.url}/logout\\?client_id=[^&]+&amp;logout_uri=`));
  } finally {
    world.redeploy();
    await cognito.close();
  }
});

test('a member of several merchants chooses between them, with a role in each', async () => {
  const agency = await shop.as('admin');
  const other = await openShop(world, 'Second shop');
  await inviteMember(world.store, OPERATOR, other.targetId, shop.emailOf('admin'), 'viewer');
  const { text } = await agency.get('/console');
  for (const { home } of [shop, other]) {
    expect(text).toContain(`href="${home}"`);
  }
  expect([
    (await agency.get(`${shop.credentials}/new`)).status,
    (await agency.get(`${other.credentials}/new`)).status,
  ]).toEqual([200, 403]);
});

test('a sign-in lasts eight hours', async () => {
  const owner = await shop.as('owner');
  world.advance(8 * HOUR - 1);
  expect((await owner.send(shop.home)).status).toBe(200);
  world.advance(1);
  expect((await owner.send(shop.home)).status).toBe(302);
  world.advance(-8 * HOUR);
});

test('under HTTPS, cookies are host-only, Secure, HttpOnly and SameSite', async () => {
  world.redeploy({}, { issuer: 'https://auth.example' });
  expect((await someone.send('/console/sign-in')).location).toMatch(
    /^https:\/\/auth\.example\/console\/sign-in\?moved=1/,
  );
  const { headers } = await someone.send('/console/sign-in?moved=1');
  expect(headers.getSetCookie()).toEqual([
    expect.stringMatching(/^__Host-tokenwell_sign_in_[\w-]+=.*; Path=\/; HttpOnly; Secure; SameSite=Lax$/),
  ]);
  world.redeploy();
});

describe('with a provider that misbehaves', () => {
  afterEach(() => (world.providerFault = undefined));

  test('no connection is kept, and a dropped one does not fail the sign-in', async () => {
    const callback = await someone.authenticate(shop.emailOf('owner'));
    const connections = [];
    world.providerFault = (request) => {
      connections.push(request.headers.connection);
      return connections.length === 1 && request.socket.resetAndDestroy();
    };
    expect((await someone.follow(callback)).url.pathname).toBe(shop.home);
    expect(new Set(connections)).toEqual(new Set(['close']));
  });

  test("the log has the provider's error code", async () => {
    const callback = await someone.authenticate(shop.emailOf('owner'));
    world.providerFault = (_, response) =>
      response.writeHead(400, { 'content-type': 'application/json' }).end('{"error":"invalid_client"}');
    expect((await someone.follow(callback)).status).toBe(401);
    expect(world.lines().at(-1).error).toMatch(/^\w*Error: .*\(invalid_client/);
  });
});
