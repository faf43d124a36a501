import type { admit, assertActive, refusalOf } from '../authenticate/authenticate';
import type { EndpointError } from '../errors';

/** What the part borrows from the main bundle. A class of its own copy would not be known there. */
export interface Host {
  EndpointError: typeof EndpointError;
  admit: typeof admit;
  assertActive: typeof assertActive;
  refusalOf: typeof refusalOf;
}
