import { assertAllowed, isMember, isSelf, type Actor } from '../domain/audit/actors';
import { redact } from '../domain/credentials/redaction';
import {
  assertOwnerRemains,
  canManageMembers,
  MAX_MEMBERS,
  memberOf,
  withInvitation,
  type Member,
  type Person,
  type Role,
} from '../domain/merchants/members';
import type { Merchant } from '../domain/merchants/merchant';
import { cleanEmail, cleanTargetId, foldEmail, MAX_EMAIL_LENGTH } from '../domain/merchants/names';
import { assertAsShown } from '../domain/shown';
import { Refusal } from '../primitives/errors';
import { collect } from '../primitives/streams';
import { retryIfOvertaken } from '../store/changes';
import { invitationsOf, membershipsOf } from '../store/item-keys';
import { changeMerchant, findMerchant, getMerchant } from '../store/merchant-item';
import { listedMerchants, listingAhead } from '../store/merchant-lists';
import { copyStatus } from '../store/status-copies';
import type { Store } from '../store/table';

export async function merchantsOf(store: Store, person: Person): Promise<Merchant[]> {
  const merchants = await collect(listedMerchants(store, membershipsOf(person.identity)));
  return merchants.filter((merchant) => memberOf(merchant, person)).sort((a, b) => a.name.localeCompare(b.name));
}

/** Inviting again someone who has not signed in is allowed, so that their email can be sent again. */
export function inviteMember(
  store: Store,
  actor: Actor,
  targetId: string,
  typedEmail: string,
  role: Role,
  requestId?: string,
): Promise<Member> {
  const email = cleanEmail(typedEmail);
  return retryIfOvertaken(async () => {
    const merchant = await getMerchant(store, cleanTargetId(targetId));
    assertAllowed(actor, merchant, canManageMembers);
    const existing = merchant.members.find((member) => member.email === email);
    if (requestId !== undefined && existing?.requestId === requestId) {
      return existing;
    }
    if (existing?.identity) {
      throw new Refusal('conflict', `${email} is already a member.`, 'email');
    }
    if (existing && existing.role !== role) {
      throw new Refusal(
        'conflict',
        `${email} is already invited as ${existing.role}. Invite with that role to send the email again.`,
        'email',
      );
    }
    const invitedAt = isMember(actor) ? withInvitation(merchant, store.now()) : merchant.invitedAt;
    if (!existing && merchant.members.length >= MAX_MEMBERS) {
      throw new Refusal('conflict', `A merchant has at most ${MAX_MEMBERS} members. Remove one first.`);
    }
    const invited = { email, role, requestId };
    const members = existing
      ? merchant.members.map((each) => (each === existing ? invited : each))
      : [...merchant.members, invited];
    const record = { actor, action: 'member.invited', subject: email, detail: role } as const;
    const ahead = listingAhead(store, invitationsOf(email), merchant.targetId);
    await changeMerchant(store, merchant, { members, invitedAt }, record, { ahead });
    return invited;
  });
}

/** Binds each open invitation for the person's email to their identity, for good. */
export async function acceptInvitations(store: Store, person: Person): Promise<void> {
  const { identity, verifiedEmail: email } = person;
  if (email === undefined) {
    return;
  }
  const invitationIn = (merchant: Merchant): Member | undefined =>
    memberOf(merchant, person)
      ? undefined
      : merchant.members.find((member) => member.email === email && !member.identity);

  for (const { targetId } of (await collect(listedMerchants(store, invitationsOf(email)))).filter(invitationIn)) {
    await retryIfOvertaken(async () => {
      const merchant = await findMerchant(store, targetId);
      const invited = merchant && invitationIn(merchant);
      if (!merchant || !invited) {
        return;
      }
      const pointer = membershipsOf(identity);
      const members = merchant.members.map((member) => (member === invited ? { ...member, identity } : member));
      const record = { actor: email, action: 'member.joined', subject: email, pointer } as const;
      await changeMerchant(store, merchant, { members }, record, { ahead: listingAhead(store, pointer, targetId) });
    });
  }
}

/**
 * Gives a member another role or, with none, removes them. Anyone may remove themselves. `shown` is the fingerprint of
 * the role that the form showed.
 */
export function changeMember(
  store: Store,
  actor: Actor,
  targetId: string,
  typedEmail: string,
  role: Role | undefined,
  shown?: string,
): Promise<void> {
  const email = foldEmail(typedEmail);
  return retryIfOvertaken(async () => {
    const merchant = await getMerchant(store, targetId);
    const member = merchant.members.find((each) => each.email === email);
    if (role || !member || !isSelf(actor, member)) {
      assertAllowed(actor, merchant, canManageMembers);
    }
    // This may be the repeat of a run that died before its last step.
    if (member?.role === role) {
      await copyStatus(store, merchant);
    }
    if (!member) {
      throw new Refusal('not_found', `${redact(email).slice(0, MAX_EMAIL_LENGTH)} is not a member.`, 'email');
    }
    if (member.role === role) {
      return;
    }
    assertAsShown(shown, member.role);
    // The operator must be able to cut off an owner whose account is lost or stolen.
    if (isMember(actor)) {
      assertOwnerRemains(merchant.members, member);
    }
    const members = role
      ? merchant.members.map((each) => (each === member ? { ...each, role } : each))
      : merchant.members.filter((each) => each !== member);
    const action = role ? 'member.role_changed' : 'member.removed';
    // A change to a credential holds only at the status version that it read. So once the new version is on
    // every credential, a change that this member has under way is refused.
    const statusVersion = merchant.statusVersion + 1;
    const isSettled = merchant.appliedStatusVersion === merchant.statusVersion;
    const edits = { members, statusVersion, ...(isSettled && { appliedStatusVersion: statusVersion }) };
    await changeMerchant(store, merchant, edits, {
      actor,
      action,
      subject: email,
      detail: role,
      before: { role: member.role },
      after: { role: role ?? null },
    });
    await copyStatus(store, { ...merchant, statusVersion });
  });
}
