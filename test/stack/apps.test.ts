/** A partner app's whole flow, under the grants that the template gives. */
import { inviteMember } from '../../lib/operations/members';
import { createMerchant } from '../../lib/operations/merchants/create';
import { resolveTemplate } from '../support/cloudformation';
import { call, formOf } from '../support/http';
import { isAllowed } from '../support/iam';
import { CHALLENGE, exchangeOf, REDIRECT_URI, registerApp } from '../support/installing';
import { deploy } from '../support/rehearsal';
import { resourcesOf, synth } from '../support/synth';
import { hiddenFields, visitor } from '../support/visitor';
import { OPERATOR } from '../support/world';

const opened = [];
let synthesized, stack;
beforeAll(async () => {
  synthesized = synth({ partnerApps: true });
  stack = await deploy(synthesized.template, synthesized.directory, (each) => (opened.push(each), each));
  await stack.runCustomResource('Create');
});
afterAll(() => Promise.all(opened.map((each) => each.close())));

/** Returns the code with which the browser is sent back. */
async function consent(owner, app) {
  const query = new URLSearchParams({
    response_type: 'code',
    client_id: app.clientId,
    redirect_uri: REDIRECT_URI,
    state: 'state',
    code_challenge: CHALLENGE,
    code_challenge_method: 'S256',
  });
  const page = await owner.get(`/authorize?${query}`);
  const answer = await owner.post('/console/merchants/shop/settings/apps/install', hiddenFields(page));
  return new URL(answer.location).searchParams.get('code');
}

test('the console installs an app, and the token function exchanges its code and gives tokens, with no call denied', async () => {
  const { Issuer, TokenUrl, ConsoleUrl, PartnerApps } = stack.outputs;
  const store = { ...stack.store, offer: { ...stack.store.offer, partnerApps: PartnerApps === 'on' } };
  await createMerchant(store, OPERATOR, { name: 'Shop', targetId: 'shop' });
  await inviteMember(store, OPERATOR, 'shop', 'owner@example.com', 'owner');
  const app = await registerApp(store, OPERATOR);
  const owner = visitor(Issuer);
  await owner.signIn('owner@example.com', ConsoleUrl);
  const code = await consent(owner, app);

  const ask = (fields) => call(TokenUrl, { method: 'POST', body: formOf(app, fields) });
  const whoami = ({ body }) => call(`${Issuer}/whoami`, { headers: { authorization: `Bearer ${body.access_token}` } });
  const first = await ask(exchangeOf(code));
  const later = await ask({ installation_id: first.body.installation_id });
  // A second use of the code has to revoke its token.
  const answers = [first, later, await ask(exchangeOf(code)), await whoami(first), await whoami(later)];
  expect([stack.denied, answers.map(({ status }) => status)]).toEqual([[], [200, 200, 400, 401, 200]]);
});

test('the console, which now serves /authorize, still cannot read the signing keys', async () => {
  const template = resolveTemplate(synthesized.template);
  const [resource] = resourcesOf(template, 'SecretsManager::Secret').map(({ id }) => stack.arnOf(id));
  const mayRead = (name) => {
    const { Role } = resourcesOf(template, 'Lambda::Function').find(
      ({ Description }) => Description === `Tokenwell ${name}`,
    );
    return isAllowed(template, Role, { action: 'secretsmanager:GetSecretValue', resource });
  };
  expect([await mayRead('token'), await mayRead('console')]).toEqual([true, false]);
});
