import type { FC } from 'hono/jsx';
import { namesOf } from '../../../lib/domain/credentials/permissions';
import type { Credential } from '../../../lib/domain/credentials/credential';
import { warningsOf } from '../../../lib/domain/credentials/diagnostics';
import { partsOf, WORKLOAD_PLATFORMS, type WorkloadPlatform } from '../../../lib/domain/proofs/known-platforms';
import type { Refusal } from '../../../lib/primitives/errors';
import { planRequires } from '../plan';
import type { ProofDraft } from '../proof-form';
import type { ConsoleContext } from '../site';
import { TextArea, TextField } from './forms';
import type { Page } from './layout';

type Props = { draft: ProofDraft; problem?: Refusal };

/** A workload needs an issuer that the operator trusts. */
export const alternativesIn = (c: ConsoleContext): string =>
  c.env.site.settings.trustedIssuers.length > 0 ? 'a key or a workload' : 'a key';

export const PublicKeyField: FC<{ required?: boolean; problem?: Refusal }> = ({ required, problem }) => (
  <TextArea
    name="public_keys"
    label="Public key"
    value=""
    required={required}
    hint="A PEM key or certificate, a JWK or a JWK set. Never paste a private key."
    problem={problem}
  />
);

export const AddressField: Page<Props> = ({ c, draft, problem }) => {
  const required = planRequires(c, 'addresses');
  const advice = required ? 'Your plan requires at least one.' : 'Leave it empty to allow any.';
  return (
    <TextArea
      name="allowed_ips"
      label="Allowed addresses"
      value={draft.addresses}
      required={required}
      hint={`Up to 20 IP addresses or ranges, such as 203.0.113.0/24. ${advice}`}
      problem={problem}
    />
  );
};

/** The script reveals the boxes, and fills the subject from them. */
const SubjectHelper: FC<{ platform: WorkloadPlatform; issuer?: string }> = ({ platform, issuer }) => (
  <details data-subject={platform.subject} data-issuer={issuer}>
    <summary class="plain">Write it for {platform.name}</summary>
    <div class="stack">
      <p class="hint">
        <code>{platform.subject}</code> {platform.hint}
      </p>
      <div class="inline" hidden>
        {partsOf(platform).map((part) => (
          <label class="field">
            {part}
            <input type="text" data-part={part} autocomplete="off" />
          </label>
        ))}
      </div>
    </div>
  </details>
);

export const WorkloadFields: Page<Props> = ({ c, draft, problem }) => {
  const { trustedIssuers } = c.env.site.settings;
  const helpers = WORKLOAD_PLATFORMS.flatMap((platform) => {
    const issuer = trustedIssuers.find((each) => platform.issuers.test(each));
    return issuer ? [<SubjectHelper platform={platform} issuer={issuer.includes('*') ? undefined : issuer} />] : [];
  });
  return (
    <>
      <TextField
        name="federation.issuer"
        label="Issuer"
        optional
        value={draft.issuer}
        hint={`One of ${trustedIssuers.join(', ')}`}
        problem={problem}
      />
      <TextField
        name="federation.subject"
        label="Subject"
        optional
        value={draft.subject}
        hint="It must match the token's sub exactly."
        problem={problem}
      />
      <div>{helpers}</div>
      <TextArea
        name="federation.claims"
        label="Required claims"
        value={draft.claims}
        hint="Optional. One on each line, such as repository_id=456."
        problem={problem}
      />
    </>
  );
};

export const Warnings: Page<{ credential: Credential }> = ({ c, credential }) => (
  <>
    {warningsOf(credential, namesOf(c.env.site.settings.permissions)).map((warning) => (
      <p class="banner warning">{warning}</p>
    ))}
  </>
);
