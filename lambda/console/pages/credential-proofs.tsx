import { stateOf, type Aspect } from '../../../lib/domain/credentials/aspects';
import type { Refusal } from '../../../lib/primitives/errors';
import { CHANGES } from './credential-changes';
import { changeableFact, credentialPath } from './credential-facts';
import { offersDpop } from './dpop-fields';
import { Form, Problem } from './forms';
import { Layout, type Page } from './layout';
import { Facts, Table, Time } from './parts';
import { alternativesIn, Warnings } from './proof-fields';

/** Removing the only key asks first. */
const RemoveKey: Page<{ thumbprint: string }> = ({ c, thumbprint }) => {
  const { credential } = c.var;
  const path = `${credentialPath(c)}/security/remove-key`;
  return credential.publicKeys.length === 1 ? (
    <a class="button small risky" href={path} aria-label={`Remove ${thumbprint}`}>
      Remove
    </a>
  ) : (
    <Form c={c} action={path} hidden={{ thumbprint }} shown={stateOf(credential, 'proofs')}>
      <button class="small risky" aria-label={`Remove ${thumbprint}`}>
        Remove
      </button>
    </Form>
  );
};

export const PublicKeys: Page<{ removable?: boolean }> = ({ c, removable }) => (
  <Table
    columns={['Thumbprint', 'Type', 'Added', 'Last used', ...(removable ? ['Change'] : [])]}
    rows={c.var.credential.publicKeys.map(({ thumbprint, jwk, createdAt, lastUsedAt }) => [
      <code>{thumbprint}</code>,
      <span class="whole">{jwk.crv ?? 'RSA'}</span>,
      <Time at={createdAt} />,
      <Time at={lastUsedAt} />,
      ...(removable ? [<RemoveKey c={c} thumbprint={thumbprint} />] : []),
    ])}
  />
);

export const ProofsPage: Page<{ problem?: Refusal }> = ({ c, problem }) => {
  const { credential } = c.var;
  const own = credentialPath(c);
  const hasKeys = credential.publicKeys.length > 0;
  const offersWorkload = c.env.site.settings.trustedIssuers.length > 0 || credential.federation !== undefined;
  const aspects: (Aspect | false)[] = [
    hasKeys && 'assertions',
    offersWorkload && 'federation',
    'allowedIps',
    offersDpop(c) && 'requireDpop',
  ];
  return (
    <Layout c={c} title="Keys and addresses" section="credentials">
      <h1>Keys and addresses</h1>
      <p class="lead">
        For{' '}
        <a href={own}>
          <bdi>{credential.name}</bdi>
        </a>
        . With {alternativesIn(c)}, there is no secret to leak.
      </p>
      <Problem problem={problem} />
      <Warnings c={c} credential={credential} />
      <section class="card stack">
        <div class="heading">
          <h2>Public keys</h2>
          <a class="button" href={own + CHANGES.proofs.path}>
            {CHANGES.proofs.title}
          </a>
        </div>
        {hasKeys ? <PublicKeys c={c} removable /> : <p class="muted">None.</p>}
      </section>
      <div class="card">
        <Facts facts={aspects.filter((aspect) => aspect !== false).map((aspect) => changeableFact(c, aspect))} />
      </div>
    </Layout>
  );
};
