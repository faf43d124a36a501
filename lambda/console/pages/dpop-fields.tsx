import { planRequires } from '../plan';
import type { ConsoleContext } from '../site';
import { Select } from './forms';
import type { Page } from './layout';
import { Choice } from './permission-picker';

export const DPOP_HINT =
  'A bound token is useless if it is stolen. Your software must sign a DPoP proof for every request.';

/** With the prop off, a credential that has the setting gets no token, so it must still be able to drop it. */
export const offersDpop = (c: ConsoleContext): boolean => c.env.site.settings.dpop || c.var.credential.requireDpop;

export const DpopChoice: Page<{ checked: boolean }> = ({ c, checked }) => {
  const isForced = planRequires(c, 'dpop');
  return (
    <Choice
      type="checkbox"
      name="require_dpop"
      value="yes"
      checked={checked || isForced}
      disabled={isForced}
      label="Require bound tokens"
      hint={isForced ? `Your plan requires this. ${DPOP_HINT}` : DPOP_HINT}
    />
  );
};

export const DpopField: Page<{ isRequired: boolean }> = ({ c, isRequired }) => {
  const options: [string, string][] = planRequires(c, 'dpop')
    ? [['yes', 'Required by your plan']]
    : [
        ['yes', 'Required'],
        ['no', 'Not required'],
      ];
  return (
    <div class="field">
      <label for="require_dpop">Bound tokens</label>
      <Select id="require_dpop" name="require_dpop" options={options} value={isRequired ? 'yes' : 'no'} />
    </div>
  );
};
