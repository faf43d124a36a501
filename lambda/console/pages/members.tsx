import { canManageMembers, ROLES, type Member } from '../../../lib/domain/merchants/members';
import type { Refusal } from '../../../lib/primitives/errors';
import { linksFor } from '../links';
import { Form, Problem, Select, TextField } from './forms';
import { Layout, type Page } from './layout';
import { capitalize, Empty, Table } from './parts';

const ROLE_OPTIONS = ROLES.map((role): [string, string] => [role, capitalize(role)]);

export type Typed = { email: string; role: string };

/** After a refusal the box keeps what was chosen, and the stored role shows below it. */
const ChangeRole: Page<{ member: Member; change?: Typed }> = ({ c, member: { email, role }, change }) => {
  const chosen = ROLES.find((each) => change?.email === email && change.role === each) ?? role;
  return (
    <>
      <Form c={c} action={`${linksFor(c.var.merchant).members}/role`} class="actions" hidden={{ email }} shown={role}>
        <Select name="role" options={ROLE_OPTIONS} value={chosen} label={`Role of ${email}`} />
        <button aria-label={`Save role of ${email}`}>Save</button>
      </Form>
      {chosen !== role && <span class="below">Not saved. The role is {role}.</span>}
    </>
  );
};

const Remove: Page<{ member: Member }> = ({ c, member: { email, role } }) => (
  <details>
    <summary aria-label={`Remove ${email}`}>Remove</summary>
    <Form c={c} action={`${linksFor(c.var.merchant).members}/remove`} hidden={{ email }} shown={role}>
      <button class="destructive small" aria-label={`Yes, remove ${email}`}>
        Yes, remove
      </button>
    </Form>
  </details>
);

const Invite: Page<{ typed?: Typed; problem?: Refusal }> = ({ c, typed = { email: '', role: 'viewer' }, problem }) => (
  <section class="card stack">
    <h2>Invite a member</h2>
    {c.var.merchant.suspended ? (
      <p class="muted">Nobody can be invited while the merchant is suspended.</p>
    ) : (
      <Form c={c} action={`${linksFor(c.var.merchant).members}/invite`} class="inline">
        <TextField name="email" type="email" label="Email" value={typed.email} problem={problem} grow />
        <div class="field">
          <label for="role">Role</label>
          <Select id="role" name="role" options={ROLE_OPTIONS} value={typed.role} />
        </div>
        <button class="primary">Invite</button>
      </Form>
    )}
  </section>
);

type Props = { problem?: Refusal; invitation?: Typed; change?: Typed };

export const MembersPage: Page<Props> = ({ c, problem, invitation, change }) => {
  const { merchant, member: self } = c.var;
  const canManage = canManageMembers(self.role);
  return (
    <Layout c={c} title="Members" section="members">
      <h1>Members</h1>
      <p class="lead">Owners manage members and credentials. Admins manage credentials. Viewers can only look.</p>
      <Problem problem={problem} />
      {merchant.members.length === 0 ? (
        <Empty title="No members">
          People come in through {c.env.site.settings.platformName}, as you did. Nobody has been invited to sign in
          here.
        </Empty>
      ) : (
        <Table
          columns={['Email', 'Status', 'Role', ...(canManage ? ['Access'] : [])]}
          rows={merchant.members.map((member) => [
            member === self ? `${member.email} (you)` : member.email,
            member.identity ? <span class="badge active">Joined</span> : <span class="badge">Invited</span>,
            ...(canManage
              ? [
                  <ChangeRole c={c} member={member} change={change} />,
                  member === self ? (
                    <a href={`${linksFor(merchant).members}/leave`}>Leave</a>
                  ) : (
                    <Remove c={c} member={member} />
                  ),
                ]
              : [capitalize(member.role)]),
          ])}
        />
      )}
      {canManage && <Invite c={c} typed={invitation} problem={invitation && problem} />}
      {!canManage && !c.var.session.link && (
        <div class="actions">
          <a class="button" href={`${linksFor(merchant).members}/leave`}>
            Leave this merchant
          </a>
        </div>
      )}
    </Layout>
  );
};
