import { Hono, type MiddlewareHandler } from 'hono';
import type { Child } from 'hono/jsx';
import { assertOwnerRemains, canManageMembers, cleanRole, memberOf } from '../../../lib/domain/merchants/members';
import { foldEmail } from '../../../lib/domain/merchants/names';
import { changeMember, inviteMember } from '../../../lib/operations/members';
import { Refusal } from '../../../lib/primitives/errors';
import { getMerchant } from '../../../lib/store/merchant-item';
import { sendInvitation } from '../../../lib/store/user-pool';
import { allowedTo } from '../guards';
import { linksFor, MERCHANTS } from '../links';
import { MembersPage, type Typed } from '../pages/members';
import { LeavePage, LowerOwnRolePage } from '../pages/own-membership';
import { done, field, render, shownIn, submit } from '../respond';
import type { ConsoleContext, ConsoleEnv } from '../site';

const owner = allowedTo(canManageMembers);

const notByLink: MiddlewareHandler<ConsoleEnv> = (c, next) => {
  if (c.var.session.link) {
    throw new Refusal('forbidden', 'You came in by a link, so you have no membership to end. Sign out instead.');
  }
  return next();
};

const typedIn = (c: ConsoleContext): Typed => ({ email: foldEmail(field(c, 'email')), role: field(c, 'role') });

/** Reads the merchant again: a refusal may follow someone else's change, or an invitation whose email failed. */
const membersAgain =
  (c: ConsoleContext, typed: { invitation?: Typed; change?: Typed } = {}) =>
  async (problem: Refusal): Promise<Child> => {
    const merchant = await getMerchant(c.env.site.store, c.var.merchant.targetId);
    const member = memberOf(merchant, c.var.session);
    if (!member) {
      throw problem;
    }
    c.set('merchant', merchant);
    c.set('member', member);
    return <MembersPage c={c} problem={problem} {...typed} />;
  };

/** The last owner is refused before the question, and not after it. */
const askFirst = (c: ConsoleContext, question: Child): Promise<Response> =>
  submit(
    c,
    () => {
      assertOwnerRemains(c.var.merchant.members, c.var.member);
      return render(c, question);
    },
    membersAgain(c),
  );

async function invite(c: ConsoleContext): Promise<Response> {
  const { store, userPool } = c.env.site;
  const { merchant, member } = c.var;
  const typed = typedIn(c);
  const { email, role } = await inviteMember(store, member, merchant.targetId, typed.email, cleanRole(typed.role));
  const next = (await sendInvitation(userPool, email))
    ? 'The invitation is on its way by email.'
    : 'No email was sent, so tell them to sign in here.';
  return done(c, linksFor(merchant).members, `${email} is invited as ${role}. ${next}`);
}

async function changeRole(c: ConsoleContext): Promise<Response> {
  const { merchant, member } = c.var;
  const { members } = linksFor(merchant);
  const [{ email }, role] = [typedIn(c), cleanRole(field(c, 'role'))];
  if (email === member.email && role !== member.role && !field(c, 'confirmed')) {
    assertOwnerRemains(merchant.members, member);
    return c.redirect(`${members}/own-role?role=${role}`, 303);
  }
  await changeMember(c.env.site.store, member, merchant.targetId, email, role, shownIn(c));
  return done(c, members, `The role is saved: ${email} is now ${role}.`);
}

async function remove(c: ConsoleContext, email: string): Promise<Response> {
  const { merchant, member } = c.var;
  await changeMember(c.env.site.store, member, merchant.targetId, email, undefined, shownIn(c));
  return email === member.email
    ? done(c, MERCHANTS, `You have left ${merchant.name}.`)
    : done(c, linksFor(merchant).members, `The member is removed: ${email}.`);
}

export const memberRoutes = new Hono<ConsoleEnv>()
  .get('/', (c) => render(c, <MembersPage c={c} />))
  .post('/invite', owner, (c) => submit(c, () => invite(c), membersAgain(c, { invitation: typedIn(c) })))
  .post('/role', owner, (c) => submit(c, () => changeRole(c), membersAgain(c, { change: typedIn(c) })))
  .get('/own-role', owner, (c) =>
    askFirst(c, <LowerOwnRolePage c={c} role={c.req.query('role') === 'viewer' ? 'viewer' : 'admin'} />),
  )
  .post('/remove', owner, (c) => submit(c, () => remove(c, typedIn(c).email), membersAgain(c)))
  .get('/leave', notByLink, (c) => askFirst(c, <LeavePage c={c} />))
  .post('/leave', notByLink, (c) => submit(c, () => remove(c, c.var.member.email), membersAgain(c)));
