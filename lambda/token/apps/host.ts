import type { admit, assertActive, refusalOf } from '../authenticate/authenticate';
import type { EndpointError } from '../errors';

/** What this part borrows from the main bundle, which would not recognize the part's own copy of a class. */
export interface Host {
  EndpointError: typeof EndpointError;
  admit: typeof admit;
  assertActive: typeof assertActive;
  refusalOf: typeof refusalOf;
}
