/** `npm run vectors` writes sdk/vectors.json, with new keys whose private halves are then thrown away. */
import { writeFileSync } from 'node:fs';
import { toJsonText } from '../../lib/primitives/json';
import { GROUPS, INTROSPECTION_GROUPS, REQUEST_CASES, type Group } from './cases';
import { DPOP_CASES } from './dpop-cases';
import { AUDIENCE, ISSUER, JWKS, NOW } from './tokens';

const flatten = (groups: Group[]): object[] =>
  groups.flatMap(({ cases, ...answer }) =>
    cases.map(([name, token, setting]) => ({ name, ...setting, ...answer, token })),
  );

const vectors = {
  v: 1,
  issuer: ISSUER,
  audience: AUDIENCE,
  now: NOW,
  jwks: JWKS,
  cases: flatten(GROUPS),
  introspection_cases: flatten(INTROSPECTION_GROUPS),
  request_cases: REQUEST_CASES,
  dpop_cases: DPOP_CASES,
};

writeFileSync('sdk/vectors.json', toJsonText(vectors));
