import { Hono } from 'hono';
import { currentSecretId, isLive, secretsKeptFor, takesAssertions } from '../../../lib/domain/credentials/credential';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import { renameCredential } from '../../../lib/operations/credentials/rename';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { endOverlap, rotateSecret } from '../../../lib/operations/credentials/secrets';
import { updateCredential } from '../../../lib/operations/credentials/update';
import { parseDuration } from '../../../lib/primitives/time';
import { allowedTo, ownCredential } from '../guards';
import { linksFor } from '../links';
import { CredentialPage, RevokePage } from '../pages/credential';
import { PermissionsPage } from '../pages/credential-permissions';
import { permissionsOf, readAccess } from '../pages/permission-picker';
import { RotatePage } from '../pages/rotate';
import { SecretPage } from '../pages/secret';
import { done, field, render, submit } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { proofRoutes } from './credential-proofs';

const manager = allowedTo(canManageCredentials);

const ownPath = (c: ConsoleContext): string => linksFor(c.var.merchant).credential(c.var.credential.clientId);

const change = (c: ConsoleContext, action: () => Promise<Response>): Promise<Response> =>
  submit(c, action, (problem) => <CredentialPage c={c} problem={problem} typedName={c.var.form.get('name')} />);

export const credentialRoutes = new Hono<ConsoleEnv>()
  .use(ownCredential)
  .get('/', (c) => render(c, <CredentialPage c={c} />))

  .route('/security', proofRoutes)

  .post('/rename', manager, (c) =>
    change(c, async () => {
      await renameCredential(c.env.site.store, c.var.member, c.var.credential, field(c, 'name'));
      return done(c, ownPath(c), 'The name is saved.');
    }),
  )

  .post('/expiry', manager, (c) =>
    change(c, async () => {
      // An empty choice is never. A form with no choice at all must not be taken for that.
      const expiresIn = c.var.form.get('expiry') === '' ? null : parseDuration(field(c, 'expiry'), 'The expiry');
      await updateCredential(c.env.site.store, c.var.member, c.var.credential.clientId, { expiresIn });
      return done(c, ownPath(c), 'The expiry is saved.');
    }),
  )

  .get('/permissions', manager, (c) =>
    render(c, <PermissionsPage c={c} access={{ fullAccess: false, permissions: c.var.credential.permissions }} />),
  )

  .post('/permissions', manager, (c) =>
    submit(
      c,
      async () => {
        const permissions = permissionsOf(readAccess(c));
        await updateCredential(c.env.site.store, c.var.member, c.var.credential.clientId, { permissions });
        return done(c, ownPath(c), 'The permissions are saved.');
      },
      (problem) => <PermissionsPage c={c} access={readAccess(c)} problem={problem} />,
    ),
  )

  .get('/rotate', manager, (c) => {
    const { credential } = c.var;
    const now = c.env.site.store.now();
    if (!isLive(credential, now) || credential.secrets.length === 0) {
      return c.redirect(ownPath(c));
    }
    const { overlap = '24h', tokens = 'keep', seen = currentSecretId(credential) } = c.req.query();
    const kept = secretsKeptFor(parseDuration(overlap, 'The overlap'), credential, now);
    return render(c, <RotatePage c={c} kept={kept} choices={{ overlap, tokens, seen }} />);
  })

  .post('/rotate', manager, (c) =>
    change(c, async () => {
      const request = {
        overlap: parseDuration(field(c, 'overlap'), 'The overlap'),
        seen: field(c, 'seen'),
        endTokens: field(c, 'tokens') === 'end',
      };
      const issued = await rotateSecret(c.env.site.store, c.var.member, c.var.credential.clientId, request);
      return render(c, <SecretPage c={c} issued={issued} after="rotating" />);
    }),
  )

  .post('/end-overlap', manager, (c) =>
    change(c, async () => {
      await endOverlap(c.env.site.store, c.var.member, c.var.credential.clientId, field(c, 'seen'));
      return done(
        c,
        ownPath(c),
        takesAssertions(c.var.credential) ? 'No secret works now.' : 'Only the current secret works now.',
      );
    }),
  )

  .get('/revoke', manager, (c) => render(c, <RevokePage c={c} />))

  .post('/revoke', manager, (c) =>
    change(c, async () => {
      await revokeCredential(c.env.site.store, c.var.member, c.var.credential.clientId);
      return done(c, ownPath(c), 'The credentials are revoked.');
    }),
  );
