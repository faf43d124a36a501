import { Hono } from 'hono';
import type { SettingsRequest } from '../../../lib/operations/credentials/grants';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import { updateCredential } from '../../../lib/operations/credentials/update';
import { allowedTo } from '../guards';
import { linksFor } from '../links';
import { ProofsPage } from '../pages/credential-proofs';
import { addressesOf, federationOf, readProofDraft, toProofDraft, type ProofDraft } from '../proof-form';
import { done, field, render, submit } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';

const pathOf = (c: ConsoleContext): string =>
  `${linksFor(c.var.merchant).credential(c.var.credential.clientId)}/security`;

function save(c: ConsoleContext, toRequest: (draft: ProofDraft) => SettingsRequest): Promise<Response> {
  const { credential, member } = c.var;
  const draft = readProofDraft(c, toProofDraft(credential));
  return submit(
    c,
    async () => {
      await updateCredential(c.env.site.store, member, credential.clientId, toRequest(draft));
      return done(c, pathOf(c), 'The change is saved.');
    },
    (problem) => <ProofsPage c={c} draft={draft} problem={problem} />,
  );
}

export const proofRoutes = new Hono<ConsoleEnv>()
  .use(allowedTo(canManageCredentials))
  .get('/', (c) => render(c, <ProofsPage c={c} draft={toProofDraft(c.var.credential)} />))
  .post('/add-key', (c) => save(c, () => ({ addPublicKeys: [field(c, 'public_keys')] })))
  .post('/remove-key', (c) => save(c, () => ({ removePublicKeys: [field(c, 'thumbprint')] })))
  .post('/assertions', (c) =>
    save(c, () => ({ assertions: field(c, 'assertions') === 'compatible' ? 'compatible' : 'strict' })),
  )
  .post('/workload', (c) => save(c, (draft) => ({ federation: federationOf(draft) })))
  .post('/addresses', (c) => save(c, (draft) => ({ allowedIps: addressesOf(draft) })));
