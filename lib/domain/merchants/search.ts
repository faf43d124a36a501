import { Refusal } from '../../primitives/errors';
import { isBlankSearch, isFound, MAX_SEARCH_LENGTH } from '../../primitives/search';
import type { Merchant } from './merchant';

/** Tells whether a merchant fits what was typed. With no search, every merchant does. */
export function readMerchantSearch(typed: string | undefined, field: string): (merchant: Merchant) => boolean {
  if (typed === undefined) {
    return () => true;
  }
  // A blank search is often a script's unset variable, which must not select every merchant.
  if (typed.length > MAX_SEARCH_LENGTH || isBlankSearch(typed)) {
    throw new Refusal('invalid', `${field} has 1 to ${MAX_SEARCH_LENGTH} characters.`, field);
  }
  return ({ name, targetId }) => isFound(typed, [name, targetId]);
}
