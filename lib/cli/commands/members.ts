import type { Command } from 'commander';
import { cleanRole, type Role } from '../../domain/merchants/members';
import { cleanEmail, cleanTargetId, foldEmail } from '../../domain/merchants/names';
import { memberJson } from '../../domain/views/to-json';
import { changeMember, inviteMember } from '../../operations/members';
import { getMerchant } from '../../store/merchant-item';
import { operatorAction } from '../action';
import type { Connection } from '../connection';
import { print, table } from '../output';

/** Returns a line that says what happened. */
export async function invite(
  { store, actor, outputs, sendInvitation }: Connection,
  targetId: string,
  email: string,
  role: Role,
): Promise<string> {
  await inviteMember(store, actor, targetId, email, role);
  if (outputs.ConsoleSignIn === 'links') {
    return `Listed ${email} as ${role}. The console opens only by links, so that does not let them in.`;
  }
  const next = (await sendInvitation(email)) ? 'An email is on its way' : 'No email was sent';
  return `Invited ${email} as ${role}. ${next}; they sign in at ${outputs.ConsoleUrl}`;
}

export function addMemberCommands(program: Command): void {
  const members = program.command('members').description('manage who signs in to the console');
  const forMerchant = (name: string, description: string): Command =>
    members.command(name).description(description).requiredOption('--target <id>', "the merchant's target ID");

  forMerchant('invite <email>', 'invite a member, or send an invitation again')
    .requiredOption('--role <role>', 'owner, admin or viewer')
    .action(
      operatorAction<{ target: string; role: string }>(async (invocation) => {
        const { options, argument } = invocation;
        const member = { email: cleanEmail(argument), role: cleanRole(options.role) };
        print(options, member, [await invite(invocation, options.target, member.email, member.role)]);
      }),
    );

  forMerchant('list', "list a merchant's members").action(
    operatorAction<{ target: string }>(async ({ store, options }) => {
      const merchant = await getMerchant(store, cleanTargetId(options.target));
      const all = merchant.members.map(memberJson);
      print(
        options,
        all,
        table(
          ['EMAIL', 'ROLE', 'STATUS'],
          all.map(({ email, role, status }) => [email, role, status]),
          'There are no members.',
        ),
      );
    }),
  );

  forMerchant('role <email>', "change a member's role, even the last owner's")
    .requiredOption('--role <role>', 'owner, admin or viewer')
    .action(
      operatorAction<{ target: string; role: string }>(async ({ store, actor, argument, options }) => {
        const member = { email: foldEmail(argument), role: cleanRole(options.role) };
        await changeMember(store, actor, cleanTargetId(options.target), member.email, member.role);
        print(options, member, [`The role of ${member.email} is ${member.role}.`]);
      }),
    );

  forMerchant('remove <email>', 'remove a member, even the last owner').action(
    operatorAction<{ target: string }>(async ({ store, actor, argument, options }) => {
      const email = foldEmail(argument);
      await changeMember(store, actor, cleanTargetId(options.target), email, undefined);
      print(options, { email }, [`Removed ${email}.`]);
    }),
  );
}
