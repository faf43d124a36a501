import { isLive } from '../../../lib/domain/credentials/credential';
import { SETTING_NAMES } from '../../../lib/domain/credentials/settings';
import type { Refusal } from '../../../lib/primitives/errors';
import { CHANGES } from './credential-changes';
import { canChange, changeableFact, credentialPath, isSet } from './credential-facts';
import { PublicKeys } from './credential-proofs';
import { Secrets } from './credential-secrets';
import { lastUseFact, RecentUse } from './credential-use';
import { Problem } from './forms';
import { Layout, type Page } from './layout';
import { Actor, Copyable, Facts, Status, Time } from './parts';
import { OutsidePlan } from './plan';
import { Warnings } from './proof-fields';

export const CredentialPage: Page<{ problem?: Refusal }> = ({ c, problem }) => {
  const { credential } = c.var;
  const path = credentialPath(c);
  const live = isLive(credential, c.env.site.store.now());
  return (
    <Layout c={c} title={credential.name} section="credentials">
      <div class="heading start">
        <h1>
          <bdi>{credential.name}</bdi>
        </h1>
        <Status c={c} credential={credential} />
        {canChange(c) && (
          <div class="actions last">
            <a class="button" href={path + CHANGES.name.path}>
              {CHANGES.name.title}
            </a>
            <a class="button risky" href={`${path}/revoke`}>
              Revoke
            </a>
          </div>
        )}
      </div>
      <Problem problem={problem} />
      {live && <Warnings c={c} credential={credential} />}
      <OutsidePlan c={c} credential={credential} />
      <div class="card">
        <Facts
          facts={[
            ['Client ID', <Copyable what="client ID" text={credential.clientId} />],
            ...SETTING_NAMES.filter((name) => isSet(c, name)).map((name) => changeableFact(c, name)),
            ['Created', <Time at={credential.createdAt} />],
            ['Created by', <Actor c={c} actor={credential.createdBy} />],
            credential.revokedAt ? ['Revoked', <Time at={credential.revokedAt} />] : changeableFact(c, 'expiresAt'),
            lastUseFact(credential),
            ['Tokens issued', credential.tokenCount.toLocaleString('en')],
          ]}
        />
      </div>
      <RecentUse c={c} />
      {live && credential.secrets.length > 0 && <Secrets c={c} />}
      {live && credential.publicKeys.length > 0 && (
        <section class="card stack">
          <h2>Public keys</h2>
          <PublicKeys c={c} />
        </section>
      )}
      {canChange(c) && (
        <div class="card heading">
          <p class="muted">Do without a secret, or take requests only from your own addresses.</p>
          <a class="button" href={`${path}/security`}>
            Keys and addresses
          </a>
        </div>
      )}
    </Layout>
  );
};
