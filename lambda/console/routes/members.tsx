import { Hono } from 'hono';
import { PATHS } from '../../../lib/deployment/routes';
import { canManageMembers, cleanRole, type Role } from '../../../lib/domain/merchants/members';
import { changeMember, inviteMember } from '../../../lib/operations/members';
import { sendInvitation } from '../../../lib/store/user-pool';
import { allowedTo } from '../guards';
import { linksFor } from '../links';
import { MembersPage } from '../pages/members';
import { done, field, render, submit } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';

const owner = allowedTo(canManageMembers);

function change(c: ConsoleContext, readRole: () => Role | undefined): Promise<Response> {
  const { merchant, member } = c.var;
  return submit(
    c,
    async () => {
      const role = readRole();
      await changeMember(c.env.site.store, member, merchant.targetId, field(c, 'email'), role);
      if (!role && field(c, 'email') === member.email) {
        return c.redirect(PATHS.console, 303);
      }
      return done(c, linksFor(merchant).members, role ? 'The role is saved.' : 'The member is removed.');
    },
    (problem) => <MembersPage c={c} problem={problem} />,
  );
}

export const memberRoutes = new Hono<ConsoleEnv>()
  .get('/', (c) => render(c, <MembersPage c={c} />))

  .post('/invite', owner, (c) => {
    const { store, userPool } = c.env.site;
    const { merchant, member } = c.var;
    const typed = { email: field(c, 'email'), role: field(c, 'role') };
    return submit(
      c,
      async () => {
        const { email } = await inviteMember(store, member, merchant.targetId, typed.email, cleanRole(typed.role));
        return done(
          c,
          linksFor(merchant).members,
          (await sendInvitation(userPool, email))
            ? 'The invitation is on its way by email.'
            : 'They are invited. No email was sent, so tell them to sign in here.',
        );
      },
      (problem) => <MembersPage c={c} problem={problem} typed={typed} />,
    );
  })

  .post('/role', owner, (c) => change(c, () => cleanRole(field(c, 'role'))))
  .post('/remove', owner, (c) => change(c, () => undefined));
