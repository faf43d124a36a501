import { deadlineOf } from '../../../lib/domain/credentials/credential';
import { toCredentialsFile, type IssuedCredential } from '../../../lib/domain/credentials/credentials-file';
import { toJsonText } from '../../../lib/primitives/json';
import { linksFor } from '../links';
import { permissionLabels, planRequires } from '../plan';
import { FirstCalls } from './examples';
import { Layout, type Page } from './layout';
import { Copyable, Facts, Permissions, Time } from './parts';
import { Warnings } from './proof-fields';

/** Letters and digits of any script, and nothing that a shell or a file system reads specially. */
function hyphenated(text: string): string {
  const words = text.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  return [...words.join('-')].slice(0, 40).join('');
}

/** A rotated secret's file has a name of its own. Otherwise a browser would number it, and the first calls would read the old one. */
function fileName({ name }: IssuedCredential, environment: string | undefined, suffix: string | undefined): string {
  const parts = [hyphenated(name) || 'api', hyphenated(environment ?? ''), 'credentials', suffix];
  return `${parts.filter(Boolean).join('-')}.json`;
}

export const SecretPage: Page<{ issued: IssuedCredential; after: 'generating' | 'rotating' }> = ({
  c,
  issued,
  after,
}) => {
  const title = after === 'rotating' ? 'Your new secret is ready' : 'Your credentials are ready';
  const { environment } = c.env.site.settings.branding;
  const name = fileName(issued, environment, after === 'rotating' ? issued.secrets[0]?.lastFour : undefined);
  const { tokenUrl } = c.env.site;
  const links = linksFor(c.var.merchant);
  // The file is in the link itself, so no request has to fetch the secret again.
  const file = Buffer.from(toJsonText(toCredentialsFile(issued, tokenUrl))).toString('base64');
  const { clientSecret } = issued;
  const previous = issued.secrets[1];
  return (
    <Layout c={c} title={title} section="credentials">
      <h1>{title}</h1>
      {clientSecret && (
        <p class="banner warning">
          This is the only time that the secret is shown. Download or copy it before you leave.
        </p>
      )}
      <Warnings c={c} credential={issued} />
      <div class="card stack">
        <Facts
          facts={[
            ['Name', <bdi>{issued.name}</bdi>],
            ['Client ID', <Copyable what="client ID" text={issued.clientId} />],
            ['Client secret', clientSecret ? <Copyable what="client secret" text={clientSecret} /> : 'None is needed.'],
            ['Target ID', <code>{issued.targetId}</code>],
            [
              'Permissions',
              <Permissions names={after === 'rotating' ? permissionLabels(c, c.var.credential) : issued.permissions} />,
            ],
          ]}
        />
        {previous && (
          <p class="muted">
            The old secret works until <Time at={deadlineOf(previous, issued)} />.
          </p>
        )}
        {issued.expiresAt !== undefined && (
          <p class="muted">
            These credentials expire at <Time at={issued.expiresAt} />. Rotating does not change that.
          </p>
        )}
        <div class="actions">
          <a class="button primary" href={`data:application/json;base64,${file}`} download={name}>
            Download credentials file
          </a>
          <a class="button" href={links.credentials}>
            Done
          </a>
        </div>
      </div>
      <section class="card command">
        <h2>Try it</h2>
        <p class="muted">
          Start in the folder where you saved the file. Each example reads the file, so none holds a secret.
          {planRequires(c, 'addresses') && ' Run it from one of the allowed addresses.'}
        </p>
        <FirstCalls c={c} issued={issued} file={name} />
      </section>
    </Layout>
  );
};
