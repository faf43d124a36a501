/** How a sandbox is told from the live service. */
import { resolveSettings } from '../../lib/deployment/service-settings';
import { CLIENT_ID, newIdentifier, secretFormat } from '../../lib/domain/credentials/identifiers';
import { basic, call, formOf } from '../support/http';
import { openShop } from '../support/shop';
import { downloadOf, visitor } from '../support/visitor';
import { useWorld } from '../support/world';

const SANDBOX = { secretPrefix: 'acmetest', branding: { environment: 'Sandbox EU' }, migration: {} };
const world = useWorld({ settings: SANDBOX });

describe('branding.environment', () => {
  const LABEL = '<bdi class="environment">Sandbox EU</bdi>';
  const fileNameOn = ({ text }) => /download="([^"]+)"/.exec(text)[1];

  test("is on each page, in its title and in the credentials file's name", async () => {
    const shop = await openShop(world);
    const admin = await shop.as('admin');
    const form = `${shop.credentials}/new`;
    const made = await admin.submit(form, form, { name: 'Order sync', access: 'full' });
    const pages = [
      made,
      await admin.get(shop.home),
      await admin.get(`${shop.credentials}/${downloadOf(made).client_id}`),
      await admin.get('/console/merchants/t_unknown'),
      await visitor(world.url).get('/console/signed-out'),
      await visitor(world.url).get('/console/link?token=used'),
    ];
    for (const { text } of pages) {
      expect(text).toContain(LABEL);
      expect(text).toContain('<title>Sandbox EU · ');
    }
    expect(fileNameOn(made)).toBe('order-sync-sandbox-eu-credentials.json');
    expect(made.text).not.toContain('order-sync-credentials.json');
  });

  test.each(['', ' ', '-', 'x'.repeat(21), '<b>Test</b>', 'Test\n', '../Test', 1])('%j is refused', (environment) =>
    expect(() => resolveSettings({ branding: { environment } })).toThrow('environment must be 1 to 20 letters'),
  );
});

describe('an unknown client', () => {
  const HINT = 'may belong to another environment';
  const secretUnder = (prefix) => newIdentifier(secretFormat(prefix));
  const stranger = (prefix) => ({ clientId: newIdentifier(CLIENT_ID), clientSecret: secretUnder(prefix) });

  test.each(['acmelive', 'tws', 'acme', 'acmetest2'])('with a secret under %s gets a hint', async (prefix) => {
    const client = stranger(prefix);
    const callsWithNoHint = await world.callsDuring(() => world.requestToken(stranger('acmetest')));
    let answer;
    const calls = await world.callsDuring(async () => (answer = await world.requestToken(client)));
    expect([answer.status, answer.body.code]).toEqual([400, 'InvalidClientId']);
    expect(answer.body.error_description).toMatch(new RegExp(`start with acmetest_ .* ${HINT}`));
    expect(answer.text + world.logs.join()).not.toContain(client.clientSecret.slice(-40, -20));
    expect(calls).toEqual(callsWithNoHint.filter((operation) => operation !== 'GetSecretValue'));
  });

  test('gets the hint by HTTP Basic too', async () => {
    const { clientId, clientSecret } = stranger('acmelive');
    const request = { method: 'POST', headers: basic(clientId, clientSecret), body: formOf({}) };
    expect((await call(`${world.url}/token`, request)).headers.get('www-authenticate')).toContain(HINT);
  });

  test("gets no hint with our prefix or another issuer's secret, and neither does a known client", async () => {
    const answers = [
      await world.requestToken(stranger('acmetest')),
      await world.requestToken({ clientId: 'imported', clientSecret: `other_${'x'.repeat(40)}` }),
      await world.requestToken({ ...(await world.credential()), clientSecret: secretUnder('acmelive') }),
    ];
    expect(answers.map(({ body, text }) => [body.code, text.includes(HINT)])).toEqual([
      ['InvalidClientId', false],
      ['InvalidClientId', false],
      ['InvalidClientSecret', false],
    ]);
  });
});
