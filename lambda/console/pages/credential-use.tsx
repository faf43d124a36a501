import type { Child, FC } from 'hono/jsx';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import {
  dailyTokens,
  hasWorkedSince,
  wasLastUseRefused,
  type RefusalReason,
} from '../../../lib/domain/credentials/diagnostics';
import { planIn } from '../plan';
import type { Page } from './layout';
import { Facts, Time } from './parts';

const REASONS: Record<RefusalReason, string> = {
  wrong_secret: 'The secret was wrong, or had been rotated out.',
  bad_assertion: 'The assertion did not pass. The answer to that request names the check.',
  wrong_address: 'The request came from an address that is not allowed.',
  throttled: 'There were too many requests in one second. Reuse each token.',
  revoked: 'The credentials were revoked.',
  expired: 'The credentials had expired.',
  suspended: 'The merchant was suspended.',
  no_permission: 'The credentials held no permission that the API offers.',
  invalid_scope: 'The request asked for a permission that the credentials do not hold.',
  invalid_target: 'The request named an API that does not exist.',
  proof_missing: 'The request had no DPoP proof, and these credentials require one.',
  proof_invalid: 'The DPoP proof had been used before.',
  issuer_unavailable: "The workload's issuer did not give us its keys, so its token could not be checked.",
  server_error: 'The fault was ours.',
};

const SHORT_DAY = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', timeZone: 'UTC' });
const [BAR_STEP, BAR_WIDTH, HEIGHT] = [10, 8, 100];

type Days = ReturnType<typeof dailyTokens>;

const count = (tokens: number): string => tokens.toLocaleString('en');

const Chart: FC<{ days: Days }> = ({ days }) => {
  const most = Math.max(...days.map(({ tokens }) => tokens));
  const total = days.reduce((sum, { tokens }) => sum + tokens, 0);
  const summary = `Tokens in the last ${days.length} days: ${count(total)}. Most in a day: ${count(most)}.`;
  return (
    <figure class="chart">
      <figcaption class="hint">{summary}</figcaption>
      <svg
        viewBox={`0 0 ${days.length * BAR_STEP} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label="Tokens a day. The numbers follow."
      >
        {days.map(({ tokens }, index) => {
          const height = tokens === 0 ? 1 : Math.max(4, Math.round((tokens / most) * HEIGHT));
          return (
            <rect
              class={tokens === 0 ? 'none' : undefined}
              x={index * BAR_STEP + 1}
              y={HEIGHT - height}
              width={BAR_WIDTH}
              height={height}
            />
          );
        })}
      </svg>
      <div class="heading hint">
        <span>{SHORT_DAY.format(days[0]?.start)}</span>
        <span>Today</span>
      </div>
      <details>
        <summary class="plain">Show the numbers</summary>
        <Facts
          facts={days.toReversed().map(({ start, tokens }) => [`${SHORT_DAY.format(start)} (UTC)`, count(tokens)])}
        />
      </details>
    </figure>
  );
};

const LatestRefusal: Page = ({ c }) => {
  const { credential } = c.var;
  const refusal = credential.latestRefusal;
  if (!refusal) {
    return <p>None.</p>;
  }
  const mayBeThePlan = planIn(c)?.permissions && ['no_permission', 'invalid_scope'].includes(refusal.reason);
  return (
    <>
      {hasWorkedSince(refusal, credential, c.env.site.store.now()) && (
        <p>
          <span class="badge active">Requests have worked since</span>
        </p>
      )}
      <Facts
        facts={[
          ['When', <Time at={refusal.at} />],
          ['Why', REASONS[refusal.reason] + (mayBeThePlan ? ' One that the plan withholds counts as not held.' : '')],
          ['From', refusal.address ? <code>{refusal.address}</code> : 'An unknown address'],
        ]}
      />
    </>
  );
};

export const lastUseFact = (credential: ListedCredential): [string, Child] => [
  wasLastUseRefused(credential) ? 'Last tried, and refused' : 'Last used',
  <>
    <Time at={credential.lastUsedAt} />
    {credential.lastUsedFrom && <span class="below">from {credential.lastUsedFrom}</span>}
  </>,
];

export const RecentUse: Page = ({ c }) => (
  <div class="pair">
    <section class="card stack">
      <h2>Tokens a day</h2>
      <Chart days={dailyTokens(c.var.credential, c.env.site.store.now())} />
    </section>
    <section class="card stack">
      <h2>Latest refusal</h2>
      <LatestRefusal c={c} />
      <p class="hint">
        A malformed request does not show here, and nor does one with a mistyped or cut secret. Its answer names the
        cause.
      </p>
    </section>
  </div>
);
