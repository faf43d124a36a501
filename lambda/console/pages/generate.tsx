import type { Refusal } from '../../../lib/primitives/errors';
import { linksFor } from '../links';
import { planRequires } from '../plan';
import type { ProofDraft } from '../proof-form';
import type { ConsoleContext } from '../site';
import { DpopChoice } from './dpop-fields';
import { ExpiryField } from './expiry-field';
import { Form, Problem, SubmitOrCancel, TextField } from './forms';
import { Layout, type Page } from './layout';
import { Choice, PermissionPicker, type Access } from './permission-picker';
import { AddressField, alternativesIn, PublicKeyField, WorkloadFields } from './proof-fields';

/** What has been typed so far. */
export interface Draft extends Access, ProofDraft {
  formId: string;
  name: string;

  expiry: string;
  /** Whether a key was pasted. Without it, the form must not quietly make a secret. */
  hadKey: boolean;
  requireDpop: boolean;
}

const takesWorkloads = (c: ConsoleContext): boolean => c.env.site.settings.trustedIssuers.length > 0;

const needsKey = (c: ConsoleContext): boolean => planRequires(c, 'no-secret') && !takesWorkloads(c);

const KeyChoice: Page = ({ c }) => (
  <>
    <p class="banner warning">
      A key is never shown back. Paste the public key again
      {planRequires(c, 'no-secret') ? '.' : ', or untick the box to get a secret.'}
    </p>
    {!needsKey(c) && <Choice type="checkbox" name="hadKey" value="yes" checked label="Use a public key" />}
  </>
);

/** Folded away, unless something has been typed there or the plan requires it. */
const ProofFields: Page<{ draft: Draft; problem?: Refusal }> = ({ c, draft, problem }) => {
  const [noSecret, addresses] = [planRequires(c, 'no-secret'), planRequires(c, 'addresses')];
  const isTyped = draft.hadKey || Boolean(draft.addresses + draft.issuer + draft.subject + draft.claims);
  const proof = noSecret
    ? `Your plan requires ${alternativesIn(c)} in place of a secret`
    : `Use ${alternativesIn(c)} in place of a secret`;
  return (
    <details open={isTyped || noSecret || addresses}>
      <summary class="plain">{noSecret || addresses ? 'Keys and addresses' : `${proof}, or limit addresses`}</summary>
      <div class="stack">
        {(noSecret || addresses) && (
          <p>
            {proof}
            {noSecret ? '.' : ', if you like.'}
          </p>
        )}
        {draft.hadKey && <KeyChoice c={c} />}
        <PublicKeyField required={needsKey(c)} problem={problem} />
        {takesWorkloads(c) && <WorkloadFields c={c} draft={draft} problem={problem} />}
        <AddressField c={c} draft={draft} problem={problem} />
      </div>
    </details>
  );
};

export const GeneratePage: Page<{ draft: Draft; problem?: Refusal }> = ({ c, draft, problem }) => {
  const links = linksFor(c.var.merchant);
  return (
    <Layout c={c} title="Generate credentials" section="credentials">
      <h1>Generate credentials</h1>
      <Problem problem={problem} />
      <Form c={c} action={links.generate} class="card stack" hidden={{ formId: draft.formId }}>
        <TextField
          name="name"
          label="Credentials name"
          value={draft.name}
          hint="Say what will use them, such as “Warehouse sync”."
          problem={problem}
        />
        <PermissionPicker c={c} access={draft} problem={problem} />
        <ExpiryField c={c} label="Expires" value={draft.expiry} problem={problem} />
        <ProofFields c={c} draft={draft} problem={problem} />
        {c.env.site.settings.dpop && <DpopChoice c={c} checked={draft.requireDpop} />}
        <SubmitOrCancel label="Generate" cancelTo={links.credentials} />
      </Form>
    </Layout>
  );
};
