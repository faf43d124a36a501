import { Hono } from 'hono';
import { randomText } from '../../../lib/domain/credentials/identifiers';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import { cleanName } from '../../../lib/domain/merchants/names';
import { holdsSecret } from '../../../lib/domain/credentials/redaction';
import { AlreadyIssued, assertTakesCredentials } from '../../../lib/domain/credentials/roster';
import { countOnPlan, hasRoomOnPlan } from '../../../lib/domain/plans/policy';
import { createCredential, type CredentialRequest } from '../../../lib/operations/credentials/create';
import { listCredentials } from '../../../lib/operations/credentials/find';
import { Refusal } from '../../../lib/primitives/errors';
import { isFound } from '../../../lib/primitives/search';
import { parseDuration } from '../../../lib/primitives/time';
import { allowedTo } from '../guards';
import { CredentialListPage } from '../pages/credential-list';
import { GeneratePage, type Draft } from '../pages/generate';
import { AlreadyGeneratedPage } from '../pages/messages';
import { permissionsOf, readAccess } from '../pages/permission-picker';
import { NoRoomPage } from '../pages/plan';
import { SecretPage } from '../pages/secret';
import { planIn, planRequires } from '../plan';
import { addressesOf, federationOf, readProofDraft, toProofDraft } from '../proof-form';
import { field, render, submit } from '../respond';
import { readSearch, withoutSecrets } from '../search';
import type { ConsoleContext, ConsoleEnv } from '../site';

const FORM_ID_LENGTH = 12;

const readDraft = (c: ConsoleContext): Draft => ({
  formId: field(c, 'formId'),
  name: holdsSecret(field(c, 'name')) ? '' : field(c, 'name'),
  ...readAccess(c),
  ...readProofDraft(c),
  hadKey: Boolean(field(c, 'public_keys').trim() || field(c, 'hadKey')),
  expiry: field(c, 'expiry'),
  // The plan's tick is disabled, and a browser does not send a disabled box.
  requireDpop: Boolean(field(c, 'require_dpop')) || planRequires(c, 'dpop'),
});

function pastedKey(c: ConsoleContext): string {
  const key = field(c, 'public_keys');
  if (!key.trim()) {
    throw new Refusal('invalid', 'Paste the public key again, or untick “Use a public key”.', 'public_keys');
  }
  return key;
}

function toRequest(c: ConsoleContext, draft: Draft): CredentialRequest {
  if (draft.formId.length !== FORM_ID_LENGTH) {
    throw new Refusal('invalid', 'The form is incomplete. Open it again.');
  }
  return {
    targetId: c.var.merchant.targetId,
    name: cleanName(field(c, 'name')),
    permissions: permissionsOf(draft),
    expiresIn: draft.expiry ? parseDuration(draft.expiry, 'The expiry') : undefined,
    formId: draft.formId,
    publicKeys: draft.hadKey ? [pastedKey(c)] : undefined,
    federation: federationOf(draft),
    allowedIps: addressesOf(draft),
    requireDpop: draft.requireDpop,
  };
}

export const credentialListRoutes = new Hono<ConsoleEnv>()
  .get('/', withoutSecrets, async (c) => {
    const search = readSearch(c, 'q');
    // A secret may be typed as its page shows it, with its prefix before the dots.
    const wanted = search.replace(/\w+_(…|\.{3})/g, '…');
    const all = await listCredentials(c.env.site.store, c.var.merchant);
    const found = all.filter(
      ({ appId, name, clientId, secrets }) =>
        appId === undefined && isFound(wanted, [name, clientId, ...secrets.map(({ lastFour }) => `…${lastFour}`)]),
    );
    return render(c, <CredentialListPage c={c} all={all} credentials={found} search={search} />);
  })

  .get('/new', allowedTo(canManageCredentials), async (c) => {
    assertTakesCredentials(c.var.merchant);
    const plan = planIn(c);
    const credentials = plan?.maxCredentials ? await listCredentials(c.env.site.store, c.var.merchant) : [];
    if (!hasRoomOnPlan(plan, countOnPlan(credentials, c.env.site.store.now()))) {
      return render(c, <NoRoomPage c={c} credentials={credentials} />);
    }
    const draft = {
      formId: randomText(FORM_ID_LENGTH),
      name: '',
      fullAccess: false,
      permissions: [],
      expiry: '',
      hadKey: false,
      requireDpop: false,
      ...toProofDraft({}),
    };
    return render(c, <GeneratePage c={c} draft={draft} />);
  })

  .post('/new', allowedTo(canManageCredentials), (c) => {
    const draft = readDraft(c);
    return submit(
      c,
      async () => {
        const issued = await createCredential(c.env.site.store, c.var.member, toRequest(c, draft));
        c.env.line.clientId = issued.clientId;
        return render(c, <SecretPage c={c} issued={issued} after="generating" />);
      },
      (problem) =>
        problem instanceof AlreadyIssued ? (
          <AlreadyGeneratedPage c={c} clientId={problem.clientId} />
        ) : (
          <GeneratePage c={c} draft={draft} problem={problem} />
        ),
    );
  });
