import { Hono } from 'hono';
import { PATHS } from '../../../lib/deployment/routes';
import type { Merchant } from '../../../lib/domain/merchants/merchant';
import { listCredentials } from '../../../lib/operations/credentials/find';
import { acceptInvitations, merchantsOf } from '../../../lib/operations/members';
import { signedIn } from '../guards';
import { linksFor, MERCHANTS } from '../links';
import { HomePage } from '../pages/first-call';
import { MerchantsPage, SettingsPage } from '../pages/home';
import { render } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';

const links = linksFor({ targetId: ':targetId' });

/** Takes up invitations that came after the sign-in, too. */
export async function ownMerchants(c: ConsoleContext): Promise<Merchant[]> {
  await acceptInvitations(c.env.site.store, c.var.session);
  return merchantsOf(c.env.site.store, c.var.session);
}

export const homeRoutes = new Hono<ConsoleEnv>()
  .get(PATHS.console, signedIn, async (c) => {
    const { link } = c.var.session;
    if (link) {
      return c.redirect(linksFor(link).home);
    }
    const [first, second] = await ownMerchants(c);
    return c.redirect(first && !second ? linksFor(first).home : MERCHANTS);
  })
  .get(MERCHANTS, async (c) =>
    c.var.session.link
      ? c.redirect(PATHS.console)
      : render(c, <MerchantsPage c={c} merchants={await ownMerchants(c)} />),
  )
  .get(links.home, async (c) => {
    const all = await listCredentials(c.env.site.store, c.var.merchant);
    return render(c, <HomePage c={c} credentials={all.filter(({ appId }) => appId === undefined)} />);
  })
  .get(links.settings, (c) => render(c, <SettingsPage c={c} />));
