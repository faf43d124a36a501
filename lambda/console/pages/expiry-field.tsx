import type { Refusal } from '../../../lib/primitives/errors';
import { planIn } from '../plan';
import type { ConsoleContext } from '../site';
import { Select } from './forms';
import type { Page } from './layout';

const YEAR = 365;
const USUAL_DAYS = [7, 30, 90, YEAR];

export const daysInWords = (days: number): string =>
  days === YEAR ? '1 year' : `${days} ${days === 1 ? 'day' : 'days'}`;

const toOption = (days: number): [string, string] => [`${days}d`, `In ${daysInWords(days)}`];

function optionsWithin(maxDays: number | undefined): [string, string][] {
  if (maxDays === undefined) {
    return [['', 'Never'], ...USUAL_DAYS.map(toOption)];
  }
  return [...USUAL_DAYS.filter((days) => days < maxDays), maxDays].map(toOption);
}

/** A year, or the plan's longest if that is shorter. */
export const usualExpiry = (c: ConsoleContext): string => `${Math.min(YEAR, planIn(c)?.maxExpiryDays ?? YEAR)}d`;

export const ExpiryField: Page<{ label: string; value: string; problem?: Refusal }> = ({
  c,
  label,
  value,
  problem,
}) => {
  const options = optionsWithin(planIn(c)?.maxExpiryDays);
  const chosen = options.some(([each]) => each === value) ? value : usualExpiry(c);
  return (
    <div class="field">
      <label for="expiry">{label}</label>
      <Select id="expiry" name="expiry" options={options} value={chosen} problem={problem} />
    </div>
  );
};
