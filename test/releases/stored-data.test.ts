/** What users stored with a release opens whole today. */
import { rotateSecret } from '../../lib/operations/credentials/secrets';
import { deleteMerchant } from '../../lib/operations/merchants/delete';
import { setSuspended } from '../../lib/operations/merchants/update';
import { withAssertion } from '../support/assertions';
import { managementApi } from '../support/management';
import { credentialOf, visitor } from '../support/visitor';
import { OPERATOR, useWorld } from '../support/world';
import { answerOf, proofOf, recorded, RELEASES, restoreItems } from './recorded';

describe.each(RELEASES)('what %s stored', (release) => {
  const { at, issuer, files, answers, tokens, cookie, platform, lifecycle, printed } = recorded(release, 'given-out');
  const { items, secrets } = recorded(release, 'stored');

  describe('in the table and the key ring', () => {
    const world = useWorld({ startAt: at });
    beforeAll(async () => {
      await restoreItems(world.store, items);
      Object.assign(world.secrets, secrets);
    });
    beforeEach(() => world.redeploy(platform?.settings));
    const underItsIssuer = () =>
      world.redeploy(platform?.settings, { issuer, jwksUrl: `${world.url}/.well-known/jwks.json` });

    test.each(Object.keys(files))('gives the %s credential the same answer', async (name) => {
      const proof = await proofOf(files[name], platform?.privateKey, world.url, at);
      expect(answerOf(await world.requestToken(credentialOf(files[name]), proof))).toMatchObject(answers[name]);
    });

    if (lifecycle) {
      test('publishes the events that had yet to go out, and repeats no notice', async () => {
        underItsIssuer();
        await world.invoke('events', {});
        const inOrder = (events) => events.toSorted((a, b) => (a.detail.id < b.detail.id ? -1 : 1));
        expect(inOrder(world.events)).toMatchObject(inOrder(lifecycle.unsentEvents));
      });

      test('keeps a credential limited to its API', async () => {
        const resource = platform.settings.apis[0].audience;
        const answer = answerOf(await world.requestToken(credentialOf(files.forOneApi), { resource }));
        expect(answer).toMatchObject(lifecycle.atApi);
      });

      test('finds a secret, and the whole trail, by the index', async () => {
        const api = managementApi(world.url, await world.token(credentialOf(files.management)));
        const trail = printed['audit --limit 1000'].slice(0, 20);
        expect((await api('GET', '/audit?limit=20')).body.items.map(({ id }) => id)).toEqual(trail.map(({ id }) => id));
        const { client_id, client_secret } = files.afterLeak;
        const { body } = await api('POST', '/leaks', { secrets: [client_secret] });
        expect(body.found).toMatchObject([{ client_id, ended: true }]);
      });
    }

    test('keeps a token good, and a revoked or ended one refused', async () => {
      underItsIssuer();
      for (const [token, status] of [
        [tokens.good, 200],
        [tokens.revoked, 401],
        ...(lifecycle?.endedTokens ?? []).map((ended) => [ended, 401]),
      ]) {
        expect((await world.whoami(token)).status).toBe(status);
        const { body } = await world.post('/introspect', credentialOf(files.resourceServer), { token });
        expect(body.active).toBe(status === 200);
      }
    });

    test('keeps a sign-in, a member and an invitation, and shows every page', async () => {
      const owner = visitor(world.url);
      owner.cookies.set('tokenwell_session', cookie);
      const ids = printed['credentials list --target demo'].map(({ client_id }) => `api-credentials/${client_id}`);
      for (const page of ['api-credentials', 'members', 'activity', ...ids]) {
        expect([page, (await owner.send(`/console/merchants/demo/settings/${page}`)).status]).toEqual([page, 200]);
      }
      for (const email of ['owner@example.com', 'new@example.com']) {
        expect((await visitor(world.url).signIn(email)).url.pathname).toBe('/console/merchants/demo');
      }
    });

    if (platform) {
      const backend = async () => managementApi(world.url, await world.token(credentialOf(files.management)));

      test('keeps an assertion spent', async () => {
        underItsIssuer();
        const { body } = await world.requestToken(credentialOf(files.byKey), withAssertion(platform.spentAssertion));
        expect(body.message).toContain('used before');
      });

      test('keeps the answer to a request with an idempotency key', async () => {
        const api = await backend();
        for (const { request, status, answer } of platform.repeats) {
          expect(await api('POST', ...request)).toMatchObject({ status, body: answer });
        }
      });

      test('keeps a console link, spent or not, and the sign-in that one gave', async () => {
        const guest = visitor(world.url);
        guest.cookies.set('tokenwell_session', platform.guestCookie);
        expect((await guest.send('/console/merchants/demo/settings/api-credentials')).status).toBe(200);
        const signsIn = async (link) => (await visitor(world.url).get(link)).status === 200;
        expect([await signsIn(platform.links.spent), await signsIn(platform.links.unspent)]).toEqual([false, true]);
      });

      test('keeps the tokens of each day', async () => {
        const [{ client_id, tokens_by_day }] = printed['credentials list --target demo'].filter(
          ({ name }) => name === 'Renamed',
        );
        const { body } = await (await backend())('GET', `/merchants/demo/credentials/${client_id}`);
        // Other tests may have added to today's.
        expect(body.tokens_by_day.at(-1).tokens).toBeGreaterThanOrEqual(tokens_by_day.at(-1).tokens);
        expect(tokens_by_day.at(-1).tokens).toBe(3);
      });

      test('keeps a deleted target ID from being used, and a deletion that died can be finished', async () => {
        const api = await backend();
        expect((await api('POST', '/merchants', { name: 'Again', target_id: 'deleted' })).status).toBe(409);
        await deleteMerchant(world.store, OPERATOR, 'half-deleted');
        if (lifecycle) {
          // Its last events stay until they have gone out.
          await world.invoke('events', {});
        }
        const traces = (await world.items()).filter((item) => JSON.stringify(item).includes('half-deleted'));
        // The earlier release may have erased the deletion's own record before it died.
        const { lastChange } = traces.find(({ pk }) => pk === 'merchant#half-deleted');
        const others = traces.filter(({ sk }) => !sk.startsWith(lastChange));
        expect(others).toMatchObject([{ pk: 'merchant#half-deleted', name: '' }]);
      });
    }

    test('can be changed, and a suspension that died can be finished', async () => {
      await world.token(await rotateSecret(world.store, OPERATOR, files.rotated.client_id, { overlap: 0 }));
      await setSuspended(world.store, OPERATOR, 'half-suspended', { suspended: true });
      expect((await world.requestToken(credentialOf(files.halfSuspended))).status).toBe(401);
    });
  });
});
