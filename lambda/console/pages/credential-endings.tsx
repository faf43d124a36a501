/** The pages that ask before a credential, its secrets, its workload or its only key stop for good. */
import { stateOf } from '../../../lib/domain/credentials/aspects';
import {
  currentSecretId,
  liveSecrets,
  secretsInOverlap,
  takesAssertions,
} from '../../../lib/domain/credentials/credential';
import type { Refusal } from '../../../lib/primitives/errors';
import { ConfirmPage } from './confirm';
import { credentialPath, factOf } from './credential-facts';
import { PublicKeys } from './credential-proofs';
import { SecretTable } from './credential-secrets';
import type { Page } from './layout';
import { Facts, Time } from './parts';

export const RevokePage: Page = ({ c }) => {
  const { name, clientId, lastUsedAt } = c.var.credential;
  return (
    <ConfirmPage
      c={c}
      title="Revoke credentials"
      section="credentials"
      question={
        <>
          Revoke <bdi>{name}</bdi>?
        </>
      }
      stops="Software that uses these credentials stops getting tokens at once. This cannot be undone."
      label="Revoke credentials"
      action={`${credentialPath(c)}/revoke`}
      cancelTo={credentialPath(c)}
    >
      <Facts
        facts={[
          ['Client ID', <code>{clientId}</code>],
          ['Last used', <Time at={lastUsedAt} />],
        ]}
      />
    </ConfirmPage>
  );
};

const ENDINGS = {
  overlap: {
    title: 'End the overlap',
    stops: 'These old secrets stop at once, and only the current secret will work. This cannot be undone.',
    label: 'Yes, end overlap',
  },
  everySecret: {
    title: 'Stop every secret',
    stops:
      'Every secret stops at once, the current one too. These credentials can never have a secret again, and will get tokens only by a key or a workload.',
    label: 'Yes, stop every secret',
  },
};

export const EndOverlapPage: Page<{ problem?: Refusal }> = ({ c, problem }) => {
  const { credential } = c.var;
  const ending = takesAssertions(credential) ? ENDINGS.everySecret : ENDINGS.overlap;
  return (
    <ConfirmPage
      c={c}
      {...ending}
      section="credentials"
      question={
        <>
          {ending.title} of <bdi>{credential.name}</bdi>?
        </>
      }
      problem={problem}
      action={`${credentialPath(c)}/end-overlap`}
      hidden={{ seen: currentSecretId(credential) }}
      shown={stateOf(credential, 'proofs')}
      cancelTo={credentialPath(c)}
    >
      <SecretTable
        c={c}
        secrets={secretsInOverlap(credential, c.env.site.store.now())}
        deadlineLabel="If you cancel, it stops"
      />
    </ConfirmPage>
  );
};

export const RemoveOnlyKeyPage: Page<{ thumbprint: string }> = ({ c, thumbprint }) => {
  const { credential } = c.var;
  const hasOtherProof = credential.federation ?? liveSecrets(credential, c.env.site.store.now()).length > 0;
  const rest = hasOtherProof ? '' : ' These credentials will then get no token at all, until you add a key.';
  return (
    <ConfirmPage
      c={c}
      title="Remove the only key"
      section="credentials"
      question={
        <>
          Remove the only key of <bdi>{credential.name}</bdi>?
        </>
      }
      stops={`Software that signs with this key stops getting tokens at once.${rest}`}
      label="Yes, remove key"
      action={`${credentialPath(c)}/security/remove-key`}
      hidden={{ thumbprint }}
      shown={stateOf(credential, 'proofs')}
      cancelTo={`${credentialPath(c)}/security`}
    >
      <PublicKeys c={c} />
    </ConfirmPage>
  );
};

export const RemoveWorkloadPage: Page = ({ c }) => {
  const { credential } = c.var;
  return (
    <ConfirmPage
      c={c}
      title="Remove the workload"
      section="credentials"
      question={
        <>
          Remove the workload of <bdi>{credential.name}</bdi>?
        </>
      }
      stops="This workload stops getting tokens at once."
      label="Yes, remove workload"
      action={`${credentialPath(c)}/security/workload`}
      hidden={{ confirmed: 'yes', 'federation.issuer': '', 'federation.subject': '', 'federation.claims': '' }}
      shown={stateOf(credential, 'federation')}
      cancelTo={`${credentialPath(c)}/security`}
    >
      <Facts facts={[factOf(c, 'federation')]} />
    </ConfirmPage>
  );
};
