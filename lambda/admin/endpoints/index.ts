import { appEndpoints } from './apps';
import { credentialLookup } from './credential-lookup';
import { credentialEndpoints } from './credentials';
import { leakEndpoints } from './leaks';
import { merchantEndpoints } from './merchants';
import { peopleEndpoints } from './people';
import { trailEndpoints } from './trail';

export const ADMIN_ENDPOINTS = [
  ...merchantEndpoints,
  ...trailEndpoints,
  ...credentialEndpoints,
  credentialLookup,
  ...leakEndpoints,
  ...peopleEndpoints,
  ...appEndpoints,
];
