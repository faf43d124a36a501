import type { FC } from 'hono/jsx';
import { namesOf, type Permission } from '../../../lib/domain/credentials/permissions';
import { planAllows, type Plan } from '../../../lib/domain/plans/plan';
import { withheldBy } from '../../../lib/domain/plans/policy';
import type { Refusal } from '../../../lib/primitives/errors';
import { groupByApi } from '../permission-groups';
import { planIn } from '../plan';
import { field } from '../respond';
import type { ConsoleContext } from '../site';
import type { Page } from './layout';
import { capitalize } from './parts';
import { AskForPlan } from './plan';

type ChoiceProps = {
  type: string;
  name: string;
  value: string;
  checked: boolean;
  disabled?: boolean;
  label: string;
  hint?: string;
  api?: string;
};

export const Choice: FC<ChoiceProps> = ({ label, hint, api, ...input }) => {
  const id = `${input.name}-${input.value}`;
  return (
    <div class="option">
      <input {...input} id={id} aria-describedby={hint && `${id}-hint`} />
      <label for={id}>
        {label}
        {api && <span class="unseen"> {api}</span>}
      </label>
      {hint && (
        <span class="hint" id={`${id}-hint`}>
          {hint}
        </span>
      )}
    </div>
  );
};

export interface Access {
  fullAccess: boolean;
  permissions: string[];
}

export const readAccess = (c: ConsoleContext): Access => ({
  fullAccess: field(c, 'access') === 'full',
  permissions: c.var.form.getAll('permission'),
});

export const permissionsOf = ({ fullAccess, permissions }: Access): string[] | 'all' =>
  fullAccess ? 'all' : permissions;

/** A retired permission is offered only to a credential that holds it. */
const offeredTo = (held: string[], catalogue: readonly Permission[]): Permission[] =>
  catalogue
    .filter(({ name, retired }) => !retired || held.includes(name))
    .map((each) =>
      each.retired ? { ...each, description: 'Retired. If you remove it, you cannot have it back.' } : each,
    );

/** A credential can keep a permission that its plan withholds, and cannot be given one. */
function boxFor(
  plan: Plan | undefined,
  name: string,
  access: Access,
  held: string[],
): Pick<ChoiceProps, 'checked' | 'disabled' | 'hint'> {
  const checked = access.fullAccess || access.permissions.includes(name);
  if (planAllows(plan, name)) {
    return { checked };
  }
  return held.includes(name)
    ? { checked, hint: 'Granted, but withheld by the plan. If you remove it, you cannot add it again on this plan.' }
    : { checked: false, disabled: true, hint: 'Not in your plan.' };
}

export const PermissionPicker: Page<{ access: Access; held?: string[]; problem?: Refusal }> = ({
  c,
  access,
  held = [],
  problem,
}) => {
  const plan = planIn(c);
  const offered = offeredTo(held, c.env.site.settings.permissions);
  const isLimited = withheldBy(plan, namesOf(offered)).length > 0;
  return (
    <fieldset>
      <legend>Permissions</legend>
      <div class="access">
        <Choice
          type="radio"
          name="access"
          value="full"
          checked={access.fullAccess}
          label="Full access"
          hint={isLimited ? 'Everything below that is in your plan.' : 'View and edit every API listed below.'}
        />
        <Choice
          type="radio"
          name="access"
          value="custom"
          checked={!access.fullAccess}
          label="Custom"
          hint="Only what you tick below."
        />
      </div>
      <div class={problem?.field === 'permissions' ? 'apis invalid' : 'apis'}>
        {groupByApi(offered).map(([api, permissions]) => (
          <div class="api" role="group" aria-label={capitalize(api)}>
            <span class="strong">{capitalize(api)}</span>
            <div class="options">
              {permissions.map(({ name, action, description }) => (
                <Choice
                  type="checkbox"
                  name="permission"
                  value={name}
                  label={action}
                  hint={description}
                  api={api}
                  {...boxFor(plan, name, access, held)}
                />
              ))}
            </div>
          </div>
        ))}
      </div>
      {isLimited && (
        <p class="hint">
          The plan {plan?.name} does not include every permission. <AskForPlan c={c} />
        </p>
      )}
    </fieldset>
  );
};
