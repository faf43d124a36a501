import { Hono } from 'hono';
import { isLive } from '../../../lib/domain/credentials/credential';
import { findApp, listApps } from '../../../lib/operations/apps/apps';
import { listCredentials } from '../../../lib/operations/credentials/find';
import { revokeCredential } from '../../../lib/operations/credentials/revoke';
import { notFound, ownInstallation } from '../guards';
import { linksFor } from '../links';
import { AppsPage, nameOfApp, UninstallPage, type Installed } from '../pages/apps';
import { done, render } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { manager } from './credential-forms';

const links = linksFor({ targetId: ':targetId' });

const installedIn = async ({ env, var: { credential } }: ConsoleContext): Promise<Installed> => ({
  installation: credential,
  app: await findApp(env.site.store, credential.appId ?? ''),
});

/** These work with the prop off too, so that a merchant can still uninstall what it has. */
export const appRoutes = new Hono<ConsoleEnv>()
  .get(links.apps, async (c) => {
    const { store, settings } = c.env.site;
    const installations = (await listCredentials(store, c.var.merchant)).filter(({ appId }) => appId !== undefined);
    if (!settings.partnerApps && installations.length === 0) {
      throw notFound();
    }
    const apps = installations.length > 0 ? await listApps(store) : [];
    const installed = installations.map((installation) => ({
      installation,
      app: apps.find(({ clientId }) => clientId === installation.appId),
    }));
    return render(c, <AppsPage c={c} installed={installed} />);
  })

  .get(links.uninstall(':clientId'), ownInstallation, manager, async (c) =>
    isLive(c.var.credential, c.env.site.store.now())
      ? render(c, <UninstallPage c={c} {...await installedIn(c)} />)
      : c.redirect(linksFor(c.var.merchant).apps),
  )

  .post(links.uninstall(':clientId'), ownInstallation, manager, async (c) => {
    const name = nameOfApp(await installedIn(c));
    const { store } = c.env.site;
    const { credential, merchant, member } = c.var;
    // A restore can leave an app installed twice. The page of an installation that has ended must not end a later one.
    const others = isLive(credential, store.now()) ? await listCredentials(store, merchant) : [];
    const twins = others.filter(
      (each) => each.appId === credential.appId && each.clientId !== credential.clientId && isLive(each, store.now()),
    );
    for (const { clientId } of [...twins, credential]) {
      await revokeCredential(store, member, clientId);
    }
    return done(c, linksFor(c.var.merchant).apps, `${name} is uninstalled.`);
  });
