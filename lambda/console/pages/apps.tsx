import { endOf, isLive, statusOf } from '../../../lib/domain/credentials/credential';
import { dailyTokens, DAYS_OF_USE } from '../../../lib/domain/credentials/diagnostics';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { usablePermissions } from '../../../lib/domain/credentials/terms';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import type { App } from '../../../lib/operations/apps/apps';
import { linksFor } from '../links';
import { termsIn } from '../plan';
import { Homepage, PermissionList } from './app-parts';
import { ConfirmPage } from './confirm';
import { lastUseFact } from './credential-use';
import { Layout, type Page } from './layout';
import { Actor, Empty, Facts, Status, Table, Time } from './parts';

/** The app is absent once it has ended and the platform's list has dropped it. */
export type Installed = { installation: ListedCredential; app?: App };

export const nameOfApp = ({ installation, app }: Installed): string => app?.name ?? installation.name;

const AppCard: Page<Installed> = ({ c, installation, app }) => {
  const { store, settings } = c.env.site;
  const name = nameOfApp({ installation, app });
  const isStopped = !settings.partnerApps || !app || statusOf(app, store.now()) !== 'active';
  const usable = usablePermissions(installation, termsIn(c));
  const unusable = installation.permissions.filter(
    (each) => !usable.includes(each) || !app?.permissions.includes(each),
  );
  const tokens = dailyTokens(installation, store.now()).reduce((sum, day) => sum + day.tokens, 0);
  return (
    <section class="card stack">
      <div class="heading start">
        <h2>
          <bdi>{name}</bdi>
        </h2>
        {isStopped ? (
          <span class="badge danger">Stopped by {settings.platformName}</span>
        ) : (
          <Status c={c} credential={installation} />
        )}
      </div>
      <Facts
        facts={[
          ['Homepage', app && <Homepage app={app} />],
          [
            'Installed',
            <>
              <Time at={installation.createdAt} />
              <span class="below">
                by <Actor c={c} actor={installation.createdBy} />
              </span>
            </>,
          ],
          [
            'Permissions',
            <PermissionList c={c} names={installation.permissions} marked={unusable} mark="Not available now" />,
          ],
          ['Expires', installation.expiresAt === undefined ? 'Never' : <Time at={installation.expiresAt} />],
          lastUseFact(installation),
          [`Tokens in ${DAYS_OF_USE} days`, tokens.toLocaleString('en')],
          ['Installation ID', <code>{installation.clientId}</code>],
        ]}
      />
      {canManageCredentials(c.var.member.role) && (
        <div class="actions">
          <a class="button risky" href={linksFor(c.var.merchant).uninstall(installation.clientId)}>
            Uninstall
          </a>
        </div>
      )}
    </section>
  );
};

export const AppsPage: Page<{ installed: Installed[] }> = ({ c, installed }) => {
  const live = installed.filter(({ installation }) => isLive(installation, c.env.site.store.now()));
  const ended = installed.filter((each) => !live.includes(each));
  return (
    <Layout c={c} title="Apps" section="apps">
      <h1>Apps</h1>
      <p class="lead">Partners' software that may call the API for this merchant.</p>
      {live.map((each) => (
        <AppCard c={c} {...each} />
      ))}
      {live.length === 0 && (
        <Empty title="No apps are installed">An owner or admin installs one from the app's own site.</Empty>
      )}
      {ended.length > 0 && (
        <section class="stack">
          <h2>Uninstalled</h2>
          <Table
            columns={['App', 'Ended', 'Last used']}
            rows={ended.map((each) => [
              <bdi>{nameOfApp(each)}</bdi>,
              <Time at={endOf(each.installation)} />,
              <Time at={each.installation.lastUsedAt} />,
            ])}
          />
        </section>
      )}
    </Layout>
  );
};

export const UninstallPage: Page<Installed> = ({ c, ...installed }) => (
  <ConfirmPage
    c={c}
    title="Uninstall"
    section="apps"
    question={
      <>
        Uninstall <bdi>{nameOfApp(installed)}</bdi>?
      </>
    }
    stops="The app gets no more tokens for this merchant. It keeps any data that it has already read. To have it back, install it again from its own site."
    label="Uninstall"
    action={linksFor(c.var.merchant).uninstall(installed.installation.clientId)}
    cancelTo={linksFor(c.var.merchant).apps}
  >
    <Facts facts={[lastUseFact(installed.installation)]} />
  </ConfirmPage>
);
