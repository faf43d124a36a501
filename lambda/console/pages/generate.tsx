import type { FC } from 'hono/jsx';
import type { Refusal } from '../../../lib/primitives/errors';
import { linksFor } from '../links';
import type { ProofDraft } from '../proof-form';
import { Form, Problem, Select, SubmitOrCancel, TextField } from './forms';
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
}

export const EXPIRIES: [string, string][] = [
  ['', 'Never'],
  ['7d', 'In 7 days'],
  ['30d', 'In 30 days'],
  ['90d', 'In 90 days'],
  ['365d', 'In 1 year'],
];

const KeyChoice: FC = () => (
  <>
    <p class="banner warning">
      A key is never shown back. Paste the public key again, or untick the box to get a secret.
    </p>
    <Choice type="checkbox" name="hadKey" value="yes" checked label="Use a public key" />
  </>
);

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
        <div class="field">
          <label for="expiry">Expires</label>
          <Select id="expiry" name="expiry" options={EXPIRIES} value={draft.expiry} />
        </div>
        <details open={draft.hadKey || Boolean(draft.addresses + draft.issuer + draft.subject + draft.claims)}>
          <summary class="plain">Use {alternativesIn(c)} in place of a secret, or limit addresses</summary>
          <div class="stack">
            {draft.hadKey && <KeyChoice />}
            <PublicKeyField problem={problem} />
            {c.env.site.settings.trustedIssuers.length > 0 && <WorkloadFields c={c} draft={draft} problem={problem} />}
            <AddressField draft={draft} problem={problem} />
          </div>
        </details>
        <SubmitOrCancel label="Generate" cancelTo={links.credentials} />
      </Form>
    </Layout>
  );
};
