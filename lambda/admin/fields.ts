/** Fields of requests. The domain checks them, with its own messages, so their limits here only describe. */
import * as z from 'zod';
import { MAX_EXPIRES_IN } from '../../lib/domain/credentials/credential';
import { MAX_EMAIL_LENGTH } from '../../lib/domain/merchants/names';
import { toSeconds } from '../../lib/primitives/time';

export const nameField = z.string().meta({ minLength: 1, description: 'One line of up to 100 characters.' });

export const emailField = z.string().meta({ format: 'idn-email', maxLength: MAX_EMAIL_LENGTH });

export const secondsField = (minimum: number, maximum: number): z.ZodInt => z.int().meta({ minimum, maximum });

export const planField = z.string().nullable().describe("One of the deployment's plans. Null is the default.");

export const expiresInField = secondsField(1, toSeconds(MAX_EXPIRES_IN));
