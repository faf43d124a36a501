/** The two ways into a merchant's console: membership, and a link. */
import * as z from 'zod';
import { PATHS } from '../../../lib/deployment/routes';
import { LINK_ROLES } from '../../../lib/domain/merchants/console-link';
import { ROLES, type Member } from '../../../lib/domain/merchants/members';
import { cleanEmail, foldEmail, UNSAFE_CHARACTERS } from '../../../lib/domain/merchants/names';
import { memberJson } from '../../../lib/domain/views/to-json';
import { createConsoleLink } from '../../../lib/operations/console-links';
import { changeMember } from '../../../lib/operations/members';
import { Refusal } from '../../../lib/primitives/errors';
import { toIso } from '../../../lib/primitives/time';
import { withdrawLink } from '../../../lib/store/console-links';
import { endpoint, merchantOf, targetOf, type Call } from '../endpoint';
import { alreadyAnswered } from '../errors';
import { emailField } from '../fields';
import { invite } from '../invite';
import { pageOf, pageQuery, readPage, sortedBy } from '../paging';
import { memberSchema } from '../schemas';
import { MERCHANT } from './merchants';

const MEMBERS = `${MERCHANT}/members`;
const MEMBER = `${MEMBERS}/:email`;

async function memberOfPath(call: Call): Promise<Member> {
  const member = (await merchantOf(call)).members.find(({ email }) => email === foldEmail(call.params.email ?? ''));
  if (!member) {
    throw new Refusal('not_found', 'This merchant has no such member.');
  }
  return member;
}

export const peopleEndpoints = [
  endpoint({
    method: 'GET',
    path: MEMBERS,
    name: 'listMembers',
    summary: 'List members and invitations, by email',
    permission: 'members:read',
    input: pageQuery,
    output: pageOf(memberSchema),
    async answer(call) {
      const { targetId, members } = await merchantOf(call);
      return readPage(call.input, {
        name: `members of ${targetId}`,
        ...sortedBy(({ email }) => email, members),
        show: memberJson,
      });
    },
  }),

  endpoint({
    method: 'POST',
    path: MEMBERS,
    name: 'inviteMember',
    summary: 'Invite a member, or send an invitation again',
    permission: 'members:write',
    input: z.strictObject({ email: emailField, role: z.enum(ROLES) }),
    example: { email: 'bea@example.com', role: 'admin' },
    output: memberSchema.extend({ emailed: z.boolean() }),
    creates: true,
    answer: async (call) => invite(call, await merchantOf(call), cleanEmail(call.input.email), call.input.role),
  }),

  endpoint({
    method: 'PATCH',
    path: MEMBER,
    name: 'updateMember',
    summary: "Change a member's role",
    permission: 'members:write',
    shows: 'members:read',
    input: z.strictObject({
      role: z.enum(ROLES),
      email: emailField.optional().describe('If sent, the one in the path.'),
    }),
    example: { role: 'admin' },
    output: memberSchema,
    async answer(call) {
      const member = await memberOfPath(call);
      const { role, email = member.email } = call.input;
      if (foldEmail(email) !== member.email) {
        throw new Refusal('invalid', "A member's email cannot change. Invite the new one.", 'email');
      }
      await changeMember(call.store, call.actor, targetOf(call), member.email, role);
      return memberJson({ ...member, role });
    },
  }),

  endpoint({
    method: 'DELETE',
    path: MEMBER,
    name: 'removeMember',
    summary: 'Remove a member, even the last owner',
    permission: 'members:write',
    answer: async (call) => changeMember(call.store, call.actor, targetOf(call), call.params.email ?? '', undefined),
  }),

  endpoint({
    method: 'POST',
    path: `${MERCHANT}/console-links`,
    name: 'createConsoleLink',
    summary: "Sign one of the platform's users in to the merchant's console. It works once, within five minutes.",
    permission: 'console-links:write',
    input: z.strictObject({
      user: z.strictObject({
        id: z
          .string()
          .min(1)
          .max(256)
          .refine((id) => id.search(UNSAFE_CHARACTERS) < 0, 'Expected no control characters'),
        email: emailField,
      }),
      role: z.enum(LINK_ROLES),
      return_url: z.string().max(2000).optional().describe('An HTTPS URL.'),
      next: z
        .string()
        .max(4000)
        .optional()
        .describe('The first page: the `next` that came to `signInUrl`, or a path below /console/merchants.'),
    }),
    example: { user: { id: 'user_1', email: 'bea@example.com' }, role: 'admin' },
    output: z.object({ url: z.string(), expires_at: z.string() }),
    creates: true,
    async answer(call) {
      if (call.once?.hasSent) {
        throw alreadyAnswered();
      }
      const { user, role, return_url: returnUrl, next } = call.input;
      const link = { targetId: targetOf(call), role, userId: user.id, email: user.email, returnUrl, next };
      const { token, expiresAt } = await createConsoleLink(call.store, {
        ...link,
        managementId: call.actor.managementId,
        issuedAfter: call.actor.issuedAfter,
      });
      // The link is stored first, so that a repeat is never told of one that was not made. Only one try gives its link out.
      if (call.once && !(await call.once.claimSending())) {
        await withdrawLink(call.store, link.targetId, token);
        throw alreadyAnswered();
      }
      return { url: `${call.issuer}${PATHS.consoleLink}?token=${token}`, expires_at: toIso(expiresAt) };
    },
  }),
];
