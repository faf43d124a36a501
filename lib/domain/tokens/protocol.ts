export type SigningAlgorithm = 'RS256' | 'ES256';
export type TokenType = 'at+jwt' | 'JWT';

export const ALGORITHMS: readonly SigningAlgorithm[] = ['RS256', 'ES256'];

/** RFC 7523 §2.2. */
export const ASSERTION_TYPE = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

export const GRANT_TYPE = 'client_credentials';

/** Only for partner apps. */
export const CODE_GRANT_TYPE = 'authorization_code';
