import type { FC, PropsWithChildren } from 'hono/jsx';
import { curlCommand, whoamiCommand } from '../../../lib/deployment/curl-command';
import { PATHS } from '../../../lib/deployment/routes';
import { isLive } from '../../../lib/domain/credentials/credential';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { boundCallCommand, boundHeadersCommand } from '../bound-first-calls';
import { tokenCommand } from '../first-calls';
import { linksFor } from '../links';
import { planRequires } from '../plan';
import type { ConsoleContext } from '../site';
import { ExpiryWarnings, whyNoGenerate } from './credential-list';
import { Layout, type Page } from './layout';
import { capitalize, Copyable, Facts } from './parts';
import { PlanSummary } from './plan';
import { alternativesIn } from './proof-fields';

const Step: FC<PropsWithChildren<{ title: string; isDone?: boolean }>> = ({ title, isDone, children }) => (
  <li class="card command">
    <div class="heading start">
      <h2>{title}</h2>
      {isDone && <span class="badge active">Done</span>}
    </div>
    {children}
  </li>
);

/** The commands follow what the plan requires. */
function commandsFor(c: ConsoleContext): { hint: string; token: string; call: string } {
  const { issuer, tokenUrl } = c.env.site;
  const noSecret = planRequires(c, 'no-secret');
  if (planRequires(c, 'dpop')) {
    const given = ['YOUR_FILE', noSecret ? 'key' : 'secret', issuer + PATHS.whoami] as const;
    return {
      hint: `Name your file${noSecret ? ' and your private key' : ''}. This prints a bound token, and its proof for one call.`,
      token: boundHeadersCommand(...given),
      call: boundCallCommand(...given),
    };
  }
  const fillIn = noSecret ? 'Name your file and your private key.' : 'Fill in the two values from the file.';
  return {
    hint: `${fillIn} Reuse the token until it is about to expire.`,
    token: noSecret ? tokenCommand('YOUR_FILE', 'key') : curlCommand(tokenUrl, 'YOUR_CLIENT_ID', 'YOUR_CLIENT_SECRET'),
    call: whoamiCommand(issuer),
  };
}

/** Leads a new merchant to a first call. */
export const HomePage: Page<{ credentials: ListedCredential[] }> = ({ c, credentials }) => {
  const { merchant, member } = c.var;
  const { tokenUrl, settings, store } = c.env.site;
  const whyNot = whyNoGenerate(c);
  const noSecret = planRequires(c, 'no-secret');
  const commands = commandsFor(c);
  const live = credentials.filter((credential) => isLive(credential, store.now()));
  return (
    <Layout c={c} title={merchant.name}>
      <h1>
        <bdi>{merchant.name}</bdi>
      </h1>
      <p class="lead">Connect your software to the {settings.platformName} API in three steps.</p>
      <ExpiryWarnings c={c} credentials={credentials} />
      <ol class="steps">
        <Step title="1. Get credentials" isDone={live.length > 0}>
          <p class="muted">
            {noSecret
              ? `You give ${alternativesIn(c)}, and get a file with a client ID.`
              : 'They come as a file with a client ID and a secret.'}
          </p>
          {whyNot === undefined ? (
            <a class={live.length > 0 ? 'button' : 'button primary'} href={linksFor(merchant).generate}>
              {live.length > 0 ? 'Make another' : 'Make your first'}
            </a>
          ) : (
            <p class="muted">{whyNot}</p>
          )}
        </Step>
        <Step title="2. Exchange them for a token" isDone={live.some(({ tokenCount }) => tokenCount > 0)}>
          <p class="muted">{commands.hint}</p>
          <Copyable what="token request" text={commands.token} />
        </Step>
        <Step title="3. Call the API">
          <p class="muted">
            This call shows what a token can do.{' '}
            {settings.branding.docsUrl && <a href={settings.branding.docsUrl}>The API's reference has the rest.</a>}
          </p>
          <Copyable what="first call" text={commands.call} />
        </Step>
      </ol>
      <div class="card">
        <Facts
          facts={[
            ['Target ID', <Copyable what="target ID" text={merchant.targetId} />],
            ['Token endpoint', <Copyable what="token endpoint" text={tokenUrl} />],
            ['Your role', capitalize(member.role)],
          ]}
        />
      </div>
      <PlanSummary c={c} credentials={credentials} />
    </Layout>
  );
};
