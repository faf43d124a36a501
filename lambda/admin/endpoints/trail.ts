import * as z from 'zod';
import { AUDIT_ACTIONS, type TrailEntry } from '../../../lib/domain/audit/entry';
import { fitsFilter, readTrailFilter } from '../../../lib/domain/audit/filter';
import { auditJson, trailJson } from '../../../lib/domain/views/to-json';
import { wholeTrail } from '../../../lib/operations/trail';
import { auditTrail, type TrailRange } from '../../../lib/store/audit';
import { requestPatience } from '../../shared/platform';
import { endpoint, merchantOf } from '../endpoint';
import { pageOf, pageQuery, readPage, type Page } from '../paging';
import { auditSchema, trailSchema } from '../schemas';
import { MERCHANT } from './merchants';

const time = z
  .string()
  .max(100)
  .meta({ examples: ['2030-01-31'] });

const trailQuery = pageQuery.extend({
  since: time.optional().describe('A date or a time, in UTC unless it says otherwise.'),
  until: time.optional().describe('The same. A date includes its whole day.'),
  actor: z.string().optional(),
  action: z.enum(AUDIT_ACTIONS).optional(),
  subject: z.string().optional().describe("What was changed: a client ID, a member's email or a target ID."),
});

function readTrail<Item>(
  { limit, cursor, ...typed }: z.infer<typeof trailQuery>,
  name: string,
  read: (range: TrailRange) => AsyncIterable<TrailEntry>,
  show: (entry: TrailEntry) => Item,
): Promise<Page<Item>> {
  const filter = readTrailFilter(typed);
  const { since, until } = filter;
  const pageSize = filter.actor || filter.action || filter.subject ? 500 : limit + 1;
  return readPage(
    { limit, cursor },
    {
      // A cursor must lie within its period.
      name: [name, since && `since ${since}`, until !== undefined && `until ${until}`].filter(Boolean).join(' '),
      read: (before) => read({ since, until, before, pageSize }),
      keyOf: ({ id }) => id,
      isWanted: (entry) => fitsFilter(filter, entry),
      show,
    },
  );
}

export const trailEndpoints = [
  endpoint({
    method: 'GET',
    path: `${MERCHANT}/audit`,
    name: 'listAudit',
    summary: 'List who changed what, the newest first',
    permission: 'audit:read',
    input: trailQuery,
    output: pageOf(auditSchema),
    async answer(call) {
      const { targetId } = await merchantOf(call);
      return readTrail(
        call.input,
        `audit of ${targetId}`,
        (range) => auditTrail(call.store, targetId, range),
        auditJson,
      );
    },
  }),

  endpoint({
    method: 'GET',
    path: '/audit',
    name: 'listWholeAudit',
    summary: "List the changes to every merchant and to the platform's own credentials, the newest first",
    permission: 'audit:read',
    input: trailQuery,
    output: pageOf(trailSchema),
    usesIndex: true,
    answer: ({ input, store }) =>
      readTrail(input, 'whole audit', (range) => wholeTrail(store, range, requestPatience(store)), trailJson),
  }),
];
