import { deadlineOf, liveSecrets, type Secret } from '../../../lib/domain/credentials/credential';
import { linksFor } from '../links';
import { ConfirmPage } from './confirm';
import type { Page } from './layout';
import { Table, Time } from './parts';

/** `kept` are the old secrets as the rotation would leave them, and `choices` go on to it. */
export const RotatePage: Page<{ kept: Secret[]; choices: Record<'overlap' | 'tokens' | 'seen', string> }> = ({
  c,
  kept,
  choices,
}) => {
  const { credential, merchant } = c.var;
  const path = linksFor(merchant).credential(credential.clientId);
  const secrets = liveSecrets(credential, c.env.site.store.now());
  return (
    <ConfirmPage
      c={c}
      title="Rotate the secret"
      section="credentials"
      question={
        <>
          Rotate the secret of <bdi>{credential.name}</bdi>?
        </>
      }
      stops="You get a new secret, and the client ID stays the same. This cannot be undone."
      label="Yes, rotate secret"
      action={`${path}/rotate`}
      hidden={choices}
      cancelTo={path}
    >
      {secrets.length > 0 && (
        <Table
          columns={['Old secret', 'Stops working', 'Last used']}
          rows={secrets.map(({ hash, lastFour, lastUsedAt }) => {
            const after = kept.find((secret) => secret.hash === hash);
            return [
              <code>…{lastFour}</code>,
              after ? <Time at={deadlineOf(after, credential)} /> : <strong>At once</strong>,
              <Time at={lastUsedAt} />,
            ];
          })}
        />
      )}
      <p>
        {choices.tokens === 'end'
          ? 'Tokens that have been issued so far stop at once.'
          : 'Tokens that have been issued so far work until they expire.'}
      </p>
    </ConfirmPage>
  );
};
