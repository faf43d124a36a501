import { appEndpoints } from './apps';
import { credentialEndpoints } from './credentials';
import { leakEndpoints } from './leaks';
import { merchantEndpoints } from './merchants';
import { peopleEndpoints } from './people';
import { trailEndpoints } from './trail';

export const ADMIN_ENDPOINTS = [
  ...merchantEndpoints,
  ...trailEndpoints,
  ...credentialEndpoints,
  ...leakEndpoints,
  ...peopleEndpoints,
  ...appEndpoints,
];
