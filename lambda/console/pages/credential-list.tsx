import type { FC } from 'hono/jsx';
import { endOf, isLive, liveSecrets } from '../../../lib/domain/credentials/credential';
import { expiresWithin, EXPIRY_WARNING, wasLastUseRefused } from '../../../lib/domain/credentials/diagnostics';
import { REDACTED } from '../../../lib/domain/credentials/redaction';
import { usablePermissions } from '../../../lib/domain/credentials/terms';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { MAX_SEARCH_LENGTH } from '../../../lib/primitives/search';
import { linksFor } from '../links';
import { breachesIn, hasFullAccess, planIn, termsIn, unusableLabels } from '../plan';
import type { ConsoleContext } from '../site';
import { Layout, type Page } from './layout';
import { Actor, Empty, Permissions, Status, Table, Time, WholeSecret } from './parts';
import { PlanSummary } from './plan';

const MAX_SHOWN = 3;

function shortened(names: string[]): string[] {
  const more = names.length - MAX_SHOWN;
  return more > 1 ? [...names.slice(0, MAX_SHOWN), `+${more} more`] : names;
}

/** Those that no token has are shortened apart from the rest, so that the rest never hide them. */
const Access: Page<{ credential: ListedCredential }> = ({ c, credential }) => {
  const unusable = shortened(unusableLabels(c, credential));
  if (hasFullAccess(c, credential)) {
    return (
      <>
        {planIn(c)?.permissions ? 'Full access in the plan' : 'Full access'}
        {unusable.length > 0 && <Permissions names={unusable} />}
      </>
    );
  }
  return <Permissions names={[...shortened(usablePermissions(credential, termsIn(c))), ...unusable]} />;
};

export const ExpiryWarnings: Page<{ credentials: ListedCredential[] }> = ({ c, credentials }) => {
  const expiring = credentials.filter((each) => expiresWithin(EXPIRY_WARNING, each, c.env.site.store.now()));
  if (expiring.length === 0) {
    return <></>;
  }
  return (
    <div class="banner warning">
      <p>These expire within 14 days. Before then, change their expiry or move your software to new ones.</p>
      <ul>
        {expiring
          .toSorted((a, b) => endOf(a) - endOf(b))
          .map(({ clientId, name, expiresAt }) => (
            <li>
              <a href={linksFor(c.var.merchant).credential(clientId)}>
                <bdi>{name}</bdi>
              </a>
              : <Time at={expiresAt} />
            </li>
          ))}
      </ul>
    </div>
  );
};

const Proofs: Page<{ credential: ListedCredential }> = ({ c, credential }) => {
  const now = c.env.site.store.now();
  const secrets = isLive(credential, now) ? liveSecrets(credential, now) : credential.secrets.slice(0, 1);
  const names = [
    ...secrets.map(({ lastFour }) => `…${lastFour}`),
    ...(credential.publicKeys.length > 0 ? ['key'] : []),
    ...(credential.federation ? ['workload'] : []),
  ];
  return names.length > 0 ? (
    <>
      {names.map((name) => (
        <code class="proof">{name}</code>
      ))}
    </>
  ) : (
    <span class="muted">None</span>
  );
};

const CredentialTable: Page<{ credentials: ListedCredential[]; kind: 'live' | 'ended' }> = ({
  c,
  credentials,
  kind,
}) => (
  <Table
    columns={[
      'Name and client ID',
      'Secret',
      'Permissions',
      'Status',
      kind === 'live' ? 'Expires' : 'Ended',
      'Last used',
    ]}
    rows={credentials.map((credential) => [
      <>
        <a class="strong" href={linksFor(c.var.merchant).credential(credential.clientId)}>
          <bdi>{credential.name}</bdi>
        </a>
        <code class={credential.clientId.length > 40 ? 'below' : 'below whole'}>{credential.clientId}</code>
        <span class="below">
          Created by <Actor c={c} actor={credential.createdBy} />
        </span>
      </>,
      <Proofs c={c} credential={credential} />,
      <Access c={c} credential={credential} />,
      <>
        <Status c={c} credential={credential} />
        {breachesIn(c, credential).length > 0 && <span class="below">Outside the plan</span>}
      </>,
      <Time at={kind === 'live' ? credential.expiresAt : endOf(credential)} />,
      <>
        <Time at={credential.lastUsedAt} />
        {wasLastUseRefused(credential) && <span class="below">Tried, and refused</span>}
      </>,
    ])}
  />
);

const Search: Page<{ search: string }> = ({ c, search }) => (
  <form method="get" action={linksFor(c.var.merchant).credentials} class="inline" role="search">
    <div class="field grow">
      <label for="q">Name, ID, or a secret's last four</label>
      <input id="q" name="q" type="search" value={search} maxlength={MAX_SEARCH_LENGTH} autocomplete="off" />
    </div>
    <button>Search</button>
    {search && (
      <a class="button" href={linksFor(c.var.merchant).credentials}>
        Show all
      </a>
    )}
  </form>
);

const NoMatch: FC<{ search: string }> = ({ search }) =>
  search.includes(REDACTED) ? <WholeSecret /> : <Empty title="Nothing matches">Try a shorter search.</Empty>;

/** Why this person is not offered Generate, if they are not. */
export function whyNoGenerate({ var: { merchant, member } }: ConsoleContext): string | undefined {
  if (merchant.suspended) {
    return 'None can be generated while the merchant is suspended.';
  }
  return canManageCredentials(member.role) ? undefined : 'An owner or admin can generate them.';
}

/** `credentials` are those of `all` that the search found. */
export const CredentialListPage: Page<{ all: ListedCredential[]; credentials: ListedCredential[]; search: string }> = ({
  c,
  all,
  credentials,
  search,
}) => {
  const whyNot = whyNoGenerate(c);
  const live = credentials.filter((credential) => isLive(credential, c.env.site.store.now()));
  const ended = credentials.filter((credential) => !live.includes(credential));
  const advice = whyNot ?? 'Generate some to start calling the API.';
  return (
    <Layout c={c} title="API Credentials" section="credentials">
      <div class="heading">
        <h1>API Credentials</h1>
        {!whyNot && (
          <a class="button primary" href={linksFor(c.var.merchant).generate}>
            Generate credentials
          </a>
        )}
      </div>
      <p class="lead">Your software exchanges these for short-lived access tokens. Give each integration its own.</p>
      {all.some((each) => each.appId !== undefined && isLive(each, c.env.site.store.now())) && (
        <p>
          <a href={linksFor(c.var.merchant).apps}>Installed apps</a> have access too.
        </p>
      )}
      <ExpiryWarnings c={c} credentials={credentials} />
      {(credentials.length > 0 || search !== '') && <Search c={c} search={search} />}
      {live.length > 0 && <CredentialTable c={c} credentials={live} kind="live" />}
      {live.length === 0 && search === '' && (
        <Empty title={ended.length > 0 ? 'No working credentials' : 'No credentials yet'}>{advice}</Empty>
      )}
      {credentials.length === 0 && search !== '' && <NoMatch search={search} />}
      <PlanSummary c={c} credentials={all} />
      {ended.length > 0 && (
        <section class="stack">
          <h2>Revoked and expired</h2>
          <CredentialTable c={c} credentials={ended} kind="ended" />
        </section>
      )}
    </Layout>
  );
};
