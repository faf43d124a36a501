import { linksFor } from '../links';
import { ConfirmPage } from './confirm';
import type { Page } from './layout';

const LOSSES = {
  admin: 'invite, change or remove members',
  viewer: 'manage members, or generate, change or revoke credentials',
};

export const LowerOwnRolePage: Page<{ role: keyof typeof LOSSES }> = ({ c, role }) => {
  const { merchant, member } = c.var;
  const { members } = linksFor(merchant);
  return (
    <ConfirmPage
      c={c}
      title="Lower your role"
      section="members"
      question={`Lower your own role to ${role}?`}
      stops={`You will no longer be able to ${LOSSES[role]}. Only another owner can give the role back.`}
      label="Yes, lower my role"
      cancelTo={members}
      action={`${members}/role`}
      hidden={{ email: member.email, role, confirmed: 'yes' }}
      shown={member.role}
    />
  );
};

export const LeavePage: Page = ({ c }) => {
  const { members } = linksFor(c.var.merchant);
  return (
    <ConfirmPage
      c={c}
      title="Leave this merchant"
      section="members"
      question="Leave this merchant?"
      stops="You will no longer see its pages, unless an owner invites you again. Credentials that you made keep working."
      label="Yes, leave"
      cancelTo={members}
      action={`${members}/leave`}
      shown={c.var.member.role}
    />
  );
};
