/** Each change to a credential has a small page of its own, so that saving one never drops what was typed in another. */
import type { Aspect } from '../../../lib/domain/credentials/aspects';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import type { UpdateRequest } from '../../../lib/operations/credentials/update';
import type { Refusal } from '../../../lib/primitives/errors';
import { parseDuration, toIso } from '../../../lib/primitives/time';
import { redact } from '../../../lib/domain/credentials/redaction';
import { hasFullAccess, permissionLabels } from '../plan';
import { addressesOf, federationOf, readProofDraft, toProofDraft, type ProofDraft } from '../proof-form';
import { field } from '../respond';
import type { ConsoleContext } from '../site';
import { DPOP_HINT, DpopField, offersDpop } from './dpop-fields';
import { ExpiryField, usualExpiry } from './expiry-field';
import { Select, TextField } from './forms';
import type { Page } from './layout';
import { PermissionPicker, permissionsOf, readAccess, type Access } from './permission-picker';
import { AddressField, PublicKeyField, WorkloadFields } from './proof-fields';

export interface Change {
  /** Below the credential's own address. A saved form leads to the page above it. */
  path: string;
  /** The page's heading, and the link to it. */
  title: string;
  button: string;
  hint?: string;
  /** It can undo nobody's work, so a stale form is saved all the same. */
  onlyAdds?: true;
  /** Where this is false, the page does not exist. */
  isOffered?: (c: ConsoleContext) => boolean;
  /** With a `problem`, they hold what was typed. */
  Fields: Page<{ problem?: Refusal }>;
  request: (c: ConsoleContext) => UpdateRequest;
  notice: (saved: ListedCredential, c: ConsoleContext) => string;
}

const MODES: [string, string][] = [
  ['strict', 'Strict'],
  ['compatible', 'Compatible'],
];

function heldAccess(c: ConsoleContext): Access {
  const { permissions } = c.var.credential;
  return { permissions, fullAccess: hasFullAccess(c, c.var.credential) };
}

function draftOf(c: ConsoleContext): ProofDraft {
  const held = toProofDraft(c.var.credential);
  return c.req.method === 'POST' ? readProofDraft(c, held) : held;
}

/** Only a plain no lifts the requirement. */
const asksForDpop = (c: ConsoleContext): boolean => field(c, 'require_dpop') !== 'no';

export const CHANGES = {
  name: {
    path: '/rename',
    title: 'Rename',
    button: 'Rename',
    Fields: ({ c, problem }) => (
      <TextField
        name="name"
        label="Credentials name"
        value={problem ? redact(field(c, 'name')) : c.var.credential.name}
        problem={problem}
      />
    ),
    request: (c) => ({ name: field(c, 'name') }),
    notice: ({ name }) => `The name is saved: ${name}`,
  },
  expiresAt: {
    path: '/expiry',
    title: 'Change expiry',
    button: 'Change expiry',
    Fields: ({ c, problem }) => (
      <ExpiryField
        c={c}
        label="New expiry, counted from now"
        value={problem ? field(c, 'expiry') : usualExpiry(c)}
        problem={problem}
      />
    ),
    // An empty choice is never. A form with no choice at all must not be taken for that.
    request: (c) => ({
      expiresIn: c.var.form.get('expiry') === '' ? null : parseDuration(field(c, 'expiry'), 'The expiry'),
    }),
    notice: ({ expiresAt }) =>
      `The expiry is saved: ${expiresAt ? `${toIso(expiresAt).slice(0, 10)} (UTC)` : 'never'}.`,
  },
  permissions: {
    path: '/permissions',
    title: 'Change permissions',
    button: 'Save permissions',
    hint: 'The secret stays the same. A permission that you add is in the next token that your software gets.',
    Fields: ({ c, problem }) => (
      <PermissionPicker
        c={c}
        held={c.var.credential.permissions}
        access={problem ? readAccess(c) : heldAccess(c)}
        problem={problem}
      />
    ),
    request: (c) => ({ permissions: permissionsOf(readAccess(c)) }),
    notice: (saved, c) => `The permissions are saved: ${permissionLabels(c, saved).join(', ')}.`,
  },
  proofs: {
    path: '/security/add-key',
    title: 'Add key',
    button: 'Add key',
    onlyAdds: true,
    Fields: ({ problem }) => <PublicKeyField problem={problem} />,
    request: (c) => ({ addPublicKeys: [field(c, 'public_keys')] }),
    notice: () => 'The public key is added.',
  },
  assertions: {
    path: '/security/assertions',
    title: 'Change mode',
    button: 'Save mode',
    hint: 'Compatible lets an assertion name the token URL, and be used again, as MSAL needs.',
    Fields: ({ c, problem }) => (
      <div class="field">
        <label for="assertions">Assertions</label>
        <Select
          id="assertions"
          name="assertions"
          options={MODES}
          value={problem ? field(c, 'assertions') : c.var.credential.assertions}
        />
      </div>
    ),
    request: (c) => ({ assertions: field(c, 'assertions') === 'compatible' ? 'compatible' : 'strict' }),
    notice: ({ assertions }) => `The mode is saved: ${assertions}.`,
  },
  federation: {
    path: '/security/workload',
    title: 'Change workload',
    button: 'Save workload',
    hint: 'Empty every box to remove the workload.',
    Fields: ({ c, problem }) => <WorkloadFields c={c} draft={draftOf(c)} problem={problem} />,
    request: (c) => ({ federation: federationOf(draftOf(c)) }),
    notice: ({ federation }) =>
      federation ? `The workload is saved: ${federation.subject}` : 'The workload is removed.',
  },
  allowedIps: {
    path: '/security/addresses',
    title: 'Change addresses',
    button: 'Save addresses',
    Fields: ({ c, problem }) => <AddressField c={c} draft={draftOf(c)} problem={problem} />,
    request: (c) => ({ allowedIps: addressesOf(draftOf(c)) }),
    notice: ({ allowedIps }) => `The addresses are saved: ${allowedIps.join(', ') || 'any address is allowed'}.`,
  },
  requireDpop: {
    path: '/security/bound-tokens',
    title: 'Change token binding',
    button: 'Save token binding',
    hint: `${DPOP_HINT} Once that is required, a request with no proof gets no token, and unbound tokens may stop at once.`,
    isOffered: offersDpop,
    Fields: ({ c, problem }) => (
      <DpopField c={c} isRequired={problem ? asksForDpop(c) : c.var.credential.requireDpop} />
    ),
    request: (c) => ({ requireDpop: asksForDpop(c) }),
    notice: ({ requireDpop }) => `The binding is saved: ${requireDpop ? 'required' : 'not required'}.`,
  },
  // Only the platform sets these.
  claims: undefined,
  tokenLifetimeSeconds: undefined,
  apis: undefined,
} satisfies Record<Aspect, Change | undefined>;

export const changeOf = (aspect: Aspect): Change | undefined => CHANGES[aspect];
