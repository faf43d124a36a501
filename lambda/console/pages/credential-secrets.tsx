import {
  currentSecretId,
  deadlineOf,
  liveSecrets,
  MAX_LIVE_SECRETS,
  secretsInOverlap,
  takesAssertions,
  type Secret,
} from '../../../lib/domain/credentials/credential';
import { CLIENT_SECRET, DEFAULT_SECRET_PREFIX } from '../../../lib/domain/credentials/identifiers';
import { DAY, HOUR, SECOND } from '../../../lib/primitives/time';
import { canChange, credentialPath } from './credential-facts';
import { Select } from './forms';
import type { Page } from './layout';
import { Table, Time } from './parts';

const OVERLAPS: [string, string][] = [
  ['0', 'No time: stop it now'],
  ['1h', '1 hour'],
  ['24h', '24 hours'],
  ['7d', '7 days'],
  ['30d', '30 days'],
];

const TOKENS: [string, string][] = [
  ['keep', 'Work until they expire'],
  ['end', 'Stop now'],
];

const AGO = new Intl.RelativeTimeFormat('en');

const ago = (span: number): string =>
  span < 2 * DAY ? AGO.format(-Math.floor(span / HOUR), 'hour') : AGO.format(-Math.floor(span / DAY), 'day');

const Use: Page<{ secret: Secret }> = ({ c, secret }) => {
  const { secrets, tokenLifetimeSeconds = c.env.site.settings.tokenLifetimeSeconds } = c.var.credential;
  const [newest = secret] = secrets;
  const { lastUsedAt = 0 } = secret;
  if (secret === newest) {
    return <span class="badge active">Current</span>;
  }
  // Software that is running shows its secret only once in each token's life.
  const idle = c.env.site.store.now() - lastUsedAt;
  if (idle < HOUR + tokenLifetimeSeconds * SECOND) {
    return <span class="badge suspended">Old, still in use</span>;
  }
  return (
    <span class="badge">
      Old, {lastUsedAt < newest.createdAt ? 'not used since the rotation' : `last used ${ago(idle)}`}
    </span>
  );
};

export const SecretTable: Page<{ secrets: Secret[]; deadlineLabel: string }> = ({ c, secrets, deadlineLabel }) => {
  // Once there has been another prefix, nothing says which one a secret has.
  const prefix = c.env.site.settings.secretPrefix === DEFAULT_SECRET_PREFIX ? CLIENT_SECRET.prefix : '';
  return (
    <Table
      columns={['Secret', 'State', 'Created', deadlineLabel, 'Last used']}
      rows={secrets.map((secret) => [
        <code class="whole">
          {secret.isImported ? '' : prefix}…{secret.lastFour}
        </code>,
        <Use c={c} secret={secret} />,
        <Time at={secret.createdAt} />,
        <Time at={deadlineOf(secret, c.var.credential)} />,
        <Time at={secret.lastUsedAt} />,
      ])}
    />
  );
};

export const Secrets: Page = ({ c }) => {
  const { credential } = c.var;
  const [path, now] = [credentialPath(c), c.env.site.store.now()];
  const secrets = liveSecrets(credential, now);
  const isFull = secrets.length >= MAX_LIVE_SECRETS;
  const [label, hint] = takesAssertions(credential)
    ? ['Stop every secret', 'Every secret will stop, the current one too.']
    : ['End overlap now', 'Only the current secret will work.'];
  return (
    <section class="card stack">
      <h2>Secrets</h2>
      <SecretTable c={c} secrets={secrets} deadlineLabel="Stops working" />
      {canChange(c) && secretsInOverlap(credential, now).length > 0 && (
        <div class="actions">
          <a class="button" href={`${path}/end-overlap`}>
            {label}
          </a>
          <span class="hint">{hint}</span>
        </div>
      )}
      {canChange(c) && isFull && (
        <p class="hint">
          {MAX_LIVE_SECRETS} secrets work, which is the most there can be. Until one stops, a rotation has to stop them
          all.
        </p>
      )}
      {canChange(c) && (
        <form method="get" action={`${path}/rotate`} class="inline" autocomplete="off">
          <input type="hidden" name="seen" value={currentSecretId(credential)} />
          <div class="field">
            <label for="overlap">Keep the old secret working for</label>
            <Select id="overlap" name="overlap" options={isFull ? OVERLAPS.slice(0, 1) : OVERLAPS} value="24h" />
          </div>
          <div class="field">
            <label for="tokens">Tokens issued so far</label>
            <Select id="tokens" name="tokens" options={TOKENS} value="keep" />
          </div>
          <button>Rotate secret</button>
        </form>
      )}
    </section>
  );
};
