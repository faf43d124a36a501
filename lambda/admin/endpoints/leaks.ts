import * as z from 'zod';
import { MAX_SECRET_TEXT, secretsIn } from '../../../lib/domain/credentials/leaks';
import { reportLeaks, UnfinishedReport } from '../../../lib/operations/credentials/leaks';
import { NotReady } from '../../../lib/primitives/errors';
import { requestPatience } from '../../shared/platform';
import { endpoint } from '../endpoint';
import { leakResultSchema } from '../schemas';

/** Any other failure is a 500, which sets off an alarm. */
function askAgainIfLate(error: unknown): never {
  throw error instanceof UnfinishedReport && error.needsTime ? new NotReady(error.message) : error;
}

export const leakEndpoints = [
  endpoint({
    method: 'POST',
    path: '/leaks',
    name: 'reportLeaks',
    summary: 'End secrets that have leaked, with every token that their credentials have had so far',
    permission: 'credentials:write',
    input: z.strictObject({
      secrets: z.array(z.string().min(1).max(MAX_SECRET_TEXT)).max(100),
      url: z.string().optional().describe('Where they were found. The first 500 characters are kept.'),
    }),
    example: { secrets: ['a-secret-that-was-found-somewhere'], url: 'https://example.com/paste/1' },
    output: leakResultSchema,
    usesIndex: true,
    needsNoKey: true,
    answer: ({ store, actor, input: { secrets, url } }) =>
      reportLeaks(
        store,
        actor,
        secrets.flatMap(secretsIn).map((secret) => ({ secret, url })),
        requestPatience(store),
      ).catch(askAgainIfLate),
  }),
];
