/** Reads the whole table as its users would see it, for the invariants to judge. */
import { statusOf } from '../../lib/domain/credentials/credential';
import { OWN_HOLDERS } from '../../lib/domain/credentials/holders';
import { auditedSettings } from '../../lib/domain/credentials/settings';
import { listCredentials } from '../../lib/operations/credentials/find';
import { collect } from '../../lib/primitives/streams';
import { auditTrail } from '../../lib/store/audit';
import { findEvenIfDeleted } from '../../lib/store/merchant-item';

const idsAfter = (prefix, items) => items.flatMap(({ pk }) => (pk.startsWith(prefix) ? pk.slice(prefix.length) : []));

async function readHolder({ store }, targetId) {
  const merchant = await findEvenIfDeleted(store, targetId);
  if (merchant?.deletedAt !== undefined) {
    return { targetId, isDeleted: true, credentials: [], trail: [] };
  }
  const trail = (await collect(auditTrail(store, targetId, { pageSize: 100 }))).toReversed();
  return { targetId, merchant, trail, credentials: merchant ? await listCredentials(store, merchant) : [] };
}

export async function survey(world) {
  const items = await world.items();
  const targetIds = new Set([...idsAfter('merchant#', items), ...idsAfter('audit#', items)]);
  return { items, holders: await Promise.all([...targetIds].map((targetId) => readHolder(world, targetId))) };
}

/** A suspension that died is not promised to have reached every credential. */
export const isSettled = ({ merchant }) => merchant.appliedStatusVersion === merchant.statusVersion;

export function stateOf(holder, now) {
  const { merchant, credentials } = holder;
  const credentialOf = (credential) => ({
    name: credential.name,
    permissions: auditedSettings(credential).permissions,
    status: isSettled(holder) || credential.revokedAt ? statusOf(credential, now) : 'unsettled',
  });
  return (
    merchant && {
      name: merchant.name,
      suspended: merchant.suspended,
      claims: merchant.claims,
      members: Object.fromEntries(
        merchant.members.map(({ email, role, identity }) => [email, { role, joined: !!identity }]),
      ),
      credentials: Object.fromEntries(credentials.map((credential) => [credential.clientId, credentialOf(credential)])),
    }
  );
}

const nothing = () => undefined;

/** Each action: what must have been so for it to happen, and what it does. */
const STEPS = {
  'merchant.created': (state, { detail, after }) => {
    expect(state).toEqual({});
    Object.assign(state, { name: detail, suspended: false, claims: {}, members: {}, credentials: {} }, after);
  },
  'merchant.updated': changeOf((state) => state),
  'merchant.suspended': changeOf((state) => state),
  'merchant.resumed': changeOf((state) => state),
  'credential.created': addCredential,
  'credential.imported': addCredential,
  'credential.renamed': changeOf((state, subject) => state.credentials[subject]),
  'credential.updated': (state, { subject, after }) => {
    state.credentials[subject].permissions = after.permissions ?? state.credentials[subject].permissions;
  },
  'merchant.restored': (state, { after }) => (state.claims = after.claims ?? state.claims),
  'credential.restored': nothing,
  'credential.rotated': nothing,
  'credential.overlap_ended': nothing,
  'credential.leaked': nothing,
  'credential.revoked': (state, { subject }) => {
    expect(state.credentials[subject].status).toBeUndefined();
    state.credentials[subject].status = 'revoked';
  },
  'member.invited': (state, { subject, detail }) => (state.members[subject] = { role: detail, joined: false }),
  'member.joined': (state, { subject }) => {
    expect(state.members[subject].joined).toBe(false);
    state.members[subject].joined = true;
  },
  'member.role_changed': changeOf((state, subject) => state.members[subject]),
  'member.removed': (state, { subject, before }) => {
    expect(state.members[subject]).toMatchObject(before);
    delete state.members[subject];
  },
};

function changeOf(find) {
  return (state, { subject, before, after }) => {
    expect(find(state, subject)).toMatchObject(before);
    Object.assign(find(state, subject), after);
  };
}

function addCredential(state, { subject, detail, after }) {
  expect(state.credentials[subject]).toBeUndefined();
  state.credentials[subject] = { name: detail, permissions: after?.permissions ?? expect.any(Array) };
}

/** The state that the trail alone leads to. */
export function replay(holder) {
  // The holders of the platform's own credentials are there from the start, with no record.
  const name = OWN_HOLDERS.get(holder.targetId);
  const state = name ? { name, suspended: false, claims: {}, members: {}, credentials: {} } : {};
  for (const record of holder.trail) {
    STEPS[record.action](state, record);
  }
  const status = state.suspended ? 'suspended' : 'active';
  for (const credential of Object.values(state.credentials ?? {})) {
    credential.status ??= isSettled(holder) ? status : 'unsettled';
  }
  return holder.trail.length > 0 ? state : undefined;
}
