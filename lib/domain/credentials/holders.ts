/** Resource-server credentials belong to this target, which no merchant's ID can spell. */
export const PLATFORM = '_platform';
/** Management credentials belong to this one. */
export const MANAGEMENT = '_management';
/** Partner apps belong to this one. */
export const APPS = '_apps';

/** The holders of credentials that are not merchants, with their names. */
export const OWN_HOLDERS = new Map([
  [PLATFORM, 'Resource servers'],
  [MANAGEMENT, 'Management'],
  [APPS, 'Partner apps'],
]);

/** Whether the holder's credentials take their permissions from the deployment's catalogue. */
export const usesCatalogue = (holder: string): boolean => holder === APPS || !OWN_HOLDERS.has(holder);

export const MANAGEMENT_PERMISSIONS = [
  'merchants:read',
  'merchants:write',
  'credentials:read',
  'credentials:write',
  'members:read',
  'members:write',
  'audit:read',
  'console-links:write',
  'apps:read',
  'apps:write',
] as const;
export type ManagementPermission = (typeof MANAGEMENT_PERMISSIONS)[number];

/** The management permissions that have a use in this deployment. */
export const managementPermissions = ({ partnerApps }: { partnerApps: boolean }): ManagementPermission[] =>
  MANAGEMENT_PERMISSIONS.filter((name) => partnerApps || !name.startsWith('apps:'));
