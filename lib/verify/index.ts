export type { DpopOptions } from '../domain/tokens/dpop';
export type { SigningAlgorithm, TokenType } from '../domain/tokens/protocol';
export type { VerifiedToken } from './claims';
export { VerificationError, type VerificationErrorCode } from './errors';
export type { NodeResponse, RouteParams } from './middleware';
export type { IntrospectOptions, VerifierOptions } from './options';
export type { RequestWithHeaders } from './request';
export type { Requirements } from './requirements';
export { createVerifier, type Verifier } from './verifier';
