import { Hono, type MiddlewareHandler } from 'hono';
import { assertAspectAsShown, stateOf, type Aspect } from '../../../lib/domain/credentials/aspects';
import { fingerprintOf, Outdated } from '../../../lib/domain/shown';
import { updateCredential } from '../../../lib/operations/credentials/update';
import { notFound } from '../guards';
import { ChangePage, pageAbove } from '../pages/credential-change';
import { changeOf, CHANGES, type Change } from '../pages/credential-changes';
import { RemoveOnlyKeyPage, RemoveWorkloadPage } from '../pages/credential-endings';
import { credentialPath } from '../pages/credential-facts';
import { ProofsPage } from '../pages/credential-proofs';
import { done, field, render, shownIn } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { manager, submitChange, whileLive } from './credential-forms';

function save(c: ConsoleContext, aspect: Aspect, change: Change): Promise<Response> {
  const fingerprint = change.onlyAdds ? undefined : shownIn(c);
  return submitChange(
    c,
    async () => {
      const request = { ...change.request(c), shown: { aspect, fingerprint } };
      if (request.federation === null && c.var.credential.federation && !field(c, 'confirmed')) {
        assertAspectAsShown(c.var.credential, request.shown);
        return render(c, <RemoveWorkloadPage c={c} />);
      }
      const saved = await updateCredential(c.env.site.store, c.var.member, c.var.credential.clientId, request);
      return done(c, pageAbove(c, change), change.notice(saved, c));
    },
    (problem) => {
      // The form comes back with a new fingerprint, so a slip in it must not hide that it was stale too.
      const isStale = fingerprint !== undefined && fingerprint !== fingerprintOf(stateOf(c.var.credential, aspect));
      return <ChangePage c={c} aspect={aspect} change={change} problem={isStale ? new Outdated() : problem} />;
    },
  );
}

const ifOffered =
  ({ isOffered }: Change): MiddlewareHandler<ConsoleEnv> =>
  (c, next) => {
    if (isOffered && !isOffered(c)) {
      throw notFound();
    }
    return next();
  };

export const changeRoutes = new Hono<ConsoleEnv>()
  .get('/security', manager, whileLive, (c) => render(c, <ProofsPage c={c} />))

  .get('/security/remove-key', manager, whileLive, (c) => {
    const [key, ...others] = c.var.credential.publicKeys;
    const isOnlyKey = key && others.length === 0;
    return render(c, isOnlyKey ? <RemoveOnlyKeyPage c={c} thumbprint={key.thumbprint} /> : <ProofsPage c={c} />);
  })

  .post('/security/remove-key', manager, (c) =>
    submitChange(
      c,
      async () => {
        const thumbprint = field(c, 'thumbprint');
        await updateCredential(c.env.site.store, c.var.member, c.var.credential.clientId, {
          removePublicKeys: [thumbprint],
          shown: { aspect: 'proofs', fingerprint: shownIn(c) },
        });
        return done(c, `${credentialPath(c)}/security`, `The key ${thumbprint} is removed.`);
      },
      (problem) => <ProofsPage c={c} problem={problem} />,
    ),
  );

for (const aspect of Object.keys(CHANGES) as Aspect[]) {
  const change = changeOf(aspect);
  if (change) {
    changeRoutes
      .get(change.path, manager, ifOffered(change), whileLive, (c) =>
        render(c, <ChangePage c={c} aspect={aspect} change={change} />),
      )
      .post(change.path, manager, ifOffered(change), (c) => save(c, aspect, change));
  }
}
