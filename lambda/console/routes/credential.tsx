import { Hono } from 'hono';
import {
  currentSecretId,
  secretsInOverlap,
  secretsKeptFor,
  takesAssertions,
} from '../../../lib/domain/credentials/credential';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../../lib/operations/credentials/secrets';
import { parseDuration } from '../../../lib/primitives/time';
import { ownCredential } from '../guards';
import { CredentialPage } from '../pages/credential';
import { EndOverlapPage, RevokePage } from '../pages/credential-endings';
import { credentialPath } from '../pages/credential-facts';
import { RotatePage } from '../pages/rotate';
import { SecretPage } from '../pages/secret';
import { done, field, render, shownIn } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { changeRoutes } from './credential-changes';
import { manager, submitChange, whileLive } from './credential-forms';

const hasOverlap = (c: ConsoleContext): boolean =>
  secretsInOverlap(c.var.credential, c.env.site.store.now()).length > 0;

export const credentialRoutes = new Hono<ConsoleEnv>()
  .use(ownCredential)
  .get('/', (c) => render(c, <CredentialPage c={c} />))

  .route('/', changeRoutes)

  .get('/rotate', manager, whileLive, (c) =>
    submitChange(c, async () => {
      const { credential } = c.var;
      if (credential.secrets.length === 0) {
        return c.redirect(credentialPath(c));
      }
      const { overlap = '24h', tokens = 'keep', seen = currentSecretId(credential) } = c.req.query();
      const kept = secretsKeptFor(parseDuration(overlap, 'The overlap'), credential, c.env.site.store.now());
      return render(c, <RotatePage c={c} kept={kept} choices={{ overlap, tokens, seen }} />);
    }),
  )

  .post('/rotate', manager, (c) =>
    submitChange(c, async () => {
      const request = {
        overlap: parseDuration(field(c, 'overlap'), 'The overlap'),
        seen: field(c, 'seen'),
        endTokens: field(c, 'tokens') === 'end',
      };
      const issued = await rotateSecret(c.env.site.store, c.var.member, c.var.credential.clientId, request);
      return render(c, <SecretPage c={c} issued={issued} after="rotating" />);
    }),
  )

  .get('/end-overlap', manager, whileLive, (c) =>
    render(c, hasOverlap(c) ? <EndOverlapPage c={c} /> : <CredentialPage c={c} />),
  )

  .post('/end-overlap', manager, (c) =>
    submitChange(
      c,
      async () => {
        await endOverlap(c.env.site.store, c.var.member, c.var.credential.clientId, field(c, 'seen'), shownIn(c));
        const notice = takesAssertions(c.var.credential)
          ? 'No secret works now. These credentials get tokens only by a key or a workload.'
          : 'Only the current secret works now.';
        return done(c, credentialPath(c), notice);
      },
      (problem) => hasOverlap(c) && <EndOverlapPage c={c} problem={problem} />,
    ),
  )

  .get('/revoke', manager, whileLive, (c) => render(c, <RevokePage c={c} />))

  .post('/revoke', manager, (c) =>
    submitChange(c, async () => {
      await revokeCredential(c.env.site.store, c.var.member, c.var.credential.clientId);
      return done(c, credentialPath(c), 'The credentials are revoked.');
    }),
  );
