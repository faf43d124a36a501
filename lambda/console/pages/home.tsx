import type { FC } from 'hono/jsx';
import { memberOf } from '../../../lib/domain/merchants/members';
import type { Merchant } from '../../../lib/domain/merchants/merchant';
import { linksFor } from '../links';
import { hasMembers, Layout, type Page } from './layout';
import { capitalize, Empty } from './parts';

type Choice = { href: string; title: string; text: string; warning?: string };

const Choices: FC<{ choices: Choice[] }> = ({ choices }) => (
  <ul class="choices">
    {choices.map(({ href, title, text, warning }) => (
      <li class="card">
        <a href={href}>
          <bdi>{title}</bdi>
        </a>
        <p class="muted">
          {text} {warning && <span class="badge warning">{warning}</span>}
        </p>
      </li>
    ))}
  </ul>
);

export const MerchantChoices: Page<{ merchants: Merchant[]; hrefOf: (merchant: Merchant) => string }> = ({
  c,
  merchants,
  hrefOf,
}) => {
  const { verifiedEmail } = c.var.session;
  return merchants.length > 0 ? (
    <Choices
      choices={merchants.map((merchant) => ({
        href: hrefOf(merchant),
        title: merchant.name,
        text: `${capitalize(memberOf(merchant, c.var.session)?.role ?? '')} · ${merchant.targetId}`,
        warning: merchant.suspended ? 'Suspended' : undefined,
      }))}
    />
  ) : (
    <Empty title="You are not a member of any merchant">
      {verifiedEmail
        ? `Ask an owner to invite ${verifiedEmail}, then reload this page.`
        : 'An invitation needs a verified email address. Verify yours, then sign out and in again.'}
    </Empty>
  );
};

export const MerchantsPage: Page<{ merchants: Merchant[] }> = ({ c, merchants }) => (
  <Layout c={c} title="Your merchants">
    <h1>Your merchants</h1>
    <MerchantChoices c={c} merchants={merchants} hrefOf={(merchant) => linksFor(merchant).home} />
  </Layout>
);

export const SettingsPage: Page = ({ c }) => {
  const links = linksFor(c.var.merchant);
  return (
    <Layout c={c} title="Settings">
      <h1>Settings</h1>
      <Choices
        choices={[
          {
            href: links.credentials,
            title: 'API Credentials',
            text: 'Give your software access, and take it away.',
          },
          ...(c.env.site.settings.partnerApps
            ? [{ href: links.apps, title: 'Apps', text: "See what partners' apps use, and uninstall them." }]
            : []),
          ...(hasMembers(c)
            ? [{ href: links.members, title: 'Members', text: 'Decide who can sign in, and what they can do.' }]
            : []),
          { href: links.activity, title: 'Activity', text: 'See who changed what, and when.' },
        ]}
      />
    </Layout>
  );
};
