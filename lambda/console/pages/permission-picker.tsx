import type { FC } from 'hono/jsx';
import type { Permission } from '../../../lib/domain/credentials/permissions';
import type { Refusal } from '../../../lib/primitives/errors';
import { groupByApi } from '../permission-groups';
import { field } from '../respond';
import type { ConsoleContext } from '../site';
import type { Page } from './layout';
import { capitalize } from './parts';

type ChoiceProps = {
  type: string;
  name: string;
  value: string;
  checked: boolean;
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

export const PermissionPicker: Page<{ access: Access; held?: string[]; problem?: Refusal }> = ({
  c,
  access,
  held = [],
  problem,
}) => (
  <fieldset>
    <legend>Permissions</legend>
    <div class="access">
      <Choice
        type="radio"
        name="access"
        value="full"
        checked={access.fullAccess}
        label="Full access"
        hint="View and edit every API listed below."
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
      {groupByApi(offeredTo(held, c.env.site.settings.permissions)).map(([api, permissions]) => (
        <div class="api" role="group" aria-label={capitalize(api)}>
          <span class="strong">{capitalize(api)}</span>
          <div class="options">
            {permissions.map(({ name, action, description }) => (
              <Choice
                type="checkbox"
                name="permission"
                value={name}
                checked={access.fullAccess || access.permissions.includes(name)}
                label={action}
                hint={description}
                api={api}
              />
            ))}
          </div>
        </div>
      ))}
    </div>
  </fieldset>
);
