import type { FC, PropsWithChildren } from 'hono/jsx';
import { PATHS } from '../../../lib/deployment/routes';
import { linksFor, MERCHANTS, SCRIPT, SIGN_OUT, STYLE } from '../links';
import type { ConsoleContext, ConsoleEnv } from '../site';
import { tabTitle } from '../tab-title';
import { Form } from './forms';
import { Notices } from './notices';

export type Page<Props = unknown> = FC<{ c: ConsoleContext } & Props>;

const SECTIONS = { credentials: 'API Credentials', apps: 'Apps', members: 'Members', activity: 'Activity' } as const;
type Section = keyof typeof SECTIONS;

/** With links alone, the platform decides who comes in, and there are no members to manage. */
export const hasMembers = (c: ConsoleContext): boolean => c.env.site.provider !== undefined;

const Header: Page<{ switchTo?: string }> = ({ c, switchTo = MERCHANTS }) => {
  // An error page may be shown before any guard has run.
  const { session, merchant, member } = c.var as Partial<ConsoleEnv['Variables']>;
  const links = merchant && linksFor(merchant);
  const { platformName, branding } = c.env.site.settings;
  const wayBack = session?.link && (session.link.returnUrl ?? branding.signInUrl);
  return (
    <header class="top">
      <a class="brand" href={PATHS.console}>
        {branding.logoUrl && <img src={branding.logoUrl} alt="" />}
        <span>{platformName}</span>
        {branding.environment && <bdi class="environment">{branding.environment}</bdi>}
      </a>
      {links && (
        <nav aria-label="Main">
          <a href={links.home} aria-current={c.req.path === decodeURI(links.home) ? 'page' : undefined}>
            Home
          </a>
          <a href={links.settings} aria-current={c.req.path.startsWith(decodeURI(links.settings)) ? 'true' : undefined}>
            Settings
          </a>
        </nav>
      )}
      {session && (
        <>
          <div class="account">
            {merchant && <bdi class="strong">{merchant.name}</bdi>}
            {merchant && !session.link && <a href={switchTo}>Switch</a>}
            {wayBack && <a href={wayBack}>Back to {platformName}</a>}
          </div>
          <span class="person muted">{member ? `${member.email} · ${member.role}` : session.verifiedEmail}</span>
          <Form c={c} action={SIGN_OUT}>
            <button class="small">Sign out</button>
          </Form>
        </>
      )}
    </header>
  );
};

const SectionLinks: Page<{ current: Section }> = ({ c, current }) => (
  <nav class="sections" aria-label="Sections">
    {(Object.keys(SECTIONS) as Section[])
      .filter((section) => section !== 'members' || hasMembers(c))
      .filter((section) => section !== 'apps' || current === 'apps' || c.env.site.settings.partnerApps)
      .map((section) => (
        <a href={linksFor(c.var.merchant)[section]} aria-current={section === current ? 'true' : undefined}>
          {SECTIONS[section]}
        </a>
      ))}
  </nav>
);

const Footer: Page = ({ c }) => {
  const { docsUrl, supportUrl } = c.env.site.settings.branding;
  if (!docsUrl && !supportUrl) {
    return <></>;
  }
  return (
    <footer class="actions">
      {docsUrl && <a href={docsUrl}>Documentation</a>}
      {supportUrl && <a href={supportUrl}>Support</a>}
    </footer>
  );
};

export type LayoutProps = PropsWithChildren<{
  title: string;
  section?: Section;
  refreshTo?: string;
  /** Where another merchant is chosen. */
  switchTo?: string;
}>;

export const Layout: Page<LayoutProps> = ({ c, title, section, refreshTo, switchTo, children }) => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      {refreshTo && <meta http-equiv="refresh" content={`0; url=${refreshTo}`} />}
      <title>{tabTitle(title, c.var.merchant?.name, c.env.site.settings)}</title>
      <link rel="icon" href="data:," />
      <link rel="stylesheet" href={STYLE} />
      <script src={SCRIPT} defer />
    </head>
    <body>
      <a class="skip" href="#main">
        Skip to content
      </a>
      <Header c={c} switchTo={switchTo} />
      <div class={section ? 'shell with-sections' : 'shell'}>
        {section && <SectionLinks c={c} current={section} />}
        <main id="main">
          <Notices c={c} />
          {children}
        </main>
      </div>
      <Footer c={c} />
    </body>
  </html>
);
