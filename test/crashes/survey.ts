/** Reads the whole table as its users would see it, for the invariants to judge. */
import { statusOf } from '../../lib/domain/credentials/credential';
import { OWN_HOLDERS } from '../../lib/domain/credentials/holders';
import { auditedSettings, blankCredential } from '../../lib/domain/credentials/settings';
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

function fieldsOf(value) {
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'boolean' ? value : typeof value;
  }
  return Object.entries(value)
    .map(([name, inner]) => `${name}(${fieldsOf(inner)})`)
    .sort();
}

/** Which kinds of item there are, how many, and with which fields. IDs, hashes and times differ in each run, so values are left out. */
export const shapeOf = (items) =>
  items
    .map((item) => [item.pk.split('#')[0], item.action, fieldsOf(item)].join(' '))
    .sort()
    .join('\n');

/** A suspension that died is not promised to have reached every credential. */
export const isSettled = ({ merchant }) => merchant.appliedStatusVersion === merchant.statusVersion;

export function stateOf(holder, now) {
  const { merchant, credentials } = holder;
  const credentialOf = (credential) => ({
    name: credential.name,
    ...auditedSettings(credential),
    status: isSettled(holder) || credential.revokedAt ? statusOf(credential, now) : 'unsettled',
  });
  return (
    merchant && {
      name: merchant.name,
      suspended: merchant.suspended,
      claims: merchant.claims,
      plan: merchant.plan,
      members: Object.fromEntries(
        merchant.members.map(({ email, role, identity }) => [email, { role, joined: !!identity }]),
      ),
      credentials: Object.fromEntries(credentials.map((credential) => [credential.clientId, credentialOf(credential)])),
    }
  );
}

const nothing = () => undefined;
const pick = (values = {}, names) =>
  Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name)));

/** An import's record shows no settings. Every import in the table of operations brings these. */
const IMPORTED = { ...auditedSettings(blankCredential()), permissions: ['orders:read'] };

/** Each action: what must have been so for it to happen, and what it does. */
const STEPS = {
  'merchant.created': (state, { detail, after }) => {
    expect(state).toEqual({});
    Object.assign(
      state,
      { name: detail, suspended: false, claims: {}, plan: null, members: {}, credentials: {} },
      after,
    );
  },
  'merchant.updated': changeOf((state) => state),
  'merchant.suspended': changeOf((state) => state),
  'merchant.resumed': changeOf((state) => state),
  'credential.created': addCredential,
  'credential.imported': (state, record) => addCredential(state, { ...record, after: IMPORTED }),
  'credential.renamed': changeOf((state, subject) => state.credentials[subject]),
  'credential.updated': changeOf((state, subject) => state.credentials[subject]),
  'merchant.restored': (state, { after }) => Object.assign(state, pick(after, ['name', 'suspended', 'claims', 'plan'])),
  'credential.restored': (state, { subject, after }) =>
    Object.assign(state.credentials[subject], pick(after, Object.keys(state.credentials[subject]))),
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
  'member.signed_in': nothing,
  'member.role_changed': changeOf((state, subject) => state.members[subject]),
  'member.removed': (state, { subject, before }) => {
    expect(state.members[subject]).toMatchObject(before);
    delete state.members[subject];
  },
};

function changeOf(find) {
  return (state, { subject, before, after }) => {
    expect(pick(find(state, subject), Object.keys(after))).toEqual(before);
    Object.assign(find(state, subject), after);
  };
}

function addCredential(state, { subject, detail, after }) {
  expect(state.credentials[subject]).toBeUndefined();
  state.credentials[subject] = { name: detail, ...after };
}

/** The state that the trail alone leads to. */
export function replay(holder) {
  // The holders of the platform's own credentials are there from the start, with no record.
  const name = OWN_HOLDERS.get(holder.targetId);
  const state = name ? { name, suspended: false, claims: {}, plan: null, members: {}, credentials: {} } : {};
  for (const record of holder.trail) {
    STEPS[record.action](state, record);
  }
  for (const credential of Object.values(state.credentials ?? {})) {
    const status = state.suspended || credential.suspended ? 'suspended' : 'active';
    credential.status ??= isSettled(holder) ? status : 'unsettled';
  }
  return holder.trail.length > 0 ? state : undefined;
}
