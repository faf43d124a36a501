import { Hono } from 'hono';
import type { AuditEntry } from '../../../lib/domain/audit/entry';
import { fitsFilter, readTrailFilter } from '../../../lib/domain/audit/filter';
import { csvLine } from '../../../lib/primitives/csv';
import { Refusal } from '../../../lib/primitives/errors';
import { isFound } from '../../../lib/primitives/search';
import { toIso } from '../../../lib/primitives/time';
import { isAuditId, readAudit } from '../../../lib/store/audit';
import { keysIn } from '../../../lib/store/index/pointers';
import { actionOf, actorName, changesOf, detailOf } from '../activity-words';
import { notFound } from '../guards';
import { ActivityPage, type ActivityFilter } from '../pages/activity';
import { render, submit } from '../respond';
import { readSearch, withoutSecrets } from '../search';
import type { ConsoleContext, ConsoleEnv } from '../site';

const PAGE = { limit: 25, examineAtMost: 2000 };
const CSV = { limit: 10_000, examineAtMost: 10_000 };
/** Lambda's answer has 6 MB, in which this is escaped as JSON. */
const MAX_CSV_MB = 2;

/** As a date box sends it. */
const DATE = /^\d{4}-\d\d-\d\d$/;

const CSV_COLUMNS = ['When', 'Who', 'On behalf of', 'What', 'Subject', 'Details'];

const filterOf = (c: ConsoleContext): ActivityFilter => ({
  q: readSearch(c, 'q'),
  action: readSearch(c, 'action'),
  since: readSearch(c, 'since'),
  until: readSearch(c, 'until'),
});

/** Only what the page shows, so that neither a search nor a download tells who the operator is. */
const cellsOf = (c: ConsoleContext, entry: AuditEntry): string[] => [
  toIso(entry.at),
  actorName(entry.actor, c.env.site.settings.platformName),
  (entry.via ? undefined : entry.onBehalfOf) ?? '',
  actionOf(entry),
  entry.subject,
  [detailOf(entry), ...changesOf(entry)].filter(Boolean).join('. '),
];

function read(c: ConsoleContext, size: typeof PAGE, before?: string): ReturnType<typeof readAudit> {
  const { q, action, since, until } = filterOf(c);
  if (DATE.test(since) && DATE.test(until) && since > until) {
    throw new Refusal('invalid', 'From is later than To.');
  }
  const wanted = readTrailFilter({ action: action || undefined, since: since || undefined, until: until || undefined });
  const [first, last] = keysIn(wanted);
  if (before !== undefined && !(isAuditId(before) && first <= before && before <= last)) {
    throw notFound();
  }
  const isWanted = (entry: AuditEntry): boolean => fitsFilter(wanted, entry) && isFound(q, cellsOf(c, entry));
  return readAudit(c.env.site.store, c.var.merchant.targetId, { ...size, before, period: wanted, isWanted });
}

export const activityRoutes = new Hono<ConsoleEnv>()
  .get('/', withoutSecrets, (c) => {
    const [before, filter] = [c.req.query('before'), filterOf(c)];
    return submit(
      c,
      async () => {
        const page = await read(c, PAGE, before);
        return render(c, <ActivityPage c={c} {...page} isFirst={before === undefined} filter={filter} />);
      },
      (problem) => <ActivityPage c={c} entries={[]} isFirst filter={filter} problem={problem} />,
    );
  })

  .get('/csv', withoutSecrets, async (c) => {
    const { entries, next } = await read(c, CSV);
    const text = [CSV_COLUMNS, ...entries.map((entry) => cellsOf(c, entry))]
      .map((cells) => `${csvLine(cells)}\r\n`)
      .join('');
    if (next || Buffer.byteLength(text) > MAX_CSV_MB * 1e6) {
      const most = `${CSV.limit.toLocaleString('en')} entries and ${MAX_CSV_MB} MB`;
      throw new Refusal('invalid', `One file covers at most ${most}. Go back and choose fewer days.`);
    }
    // Without a byte-order mark, Excel reads the file in a legacy code page.
    return c.body(`\ufeff${text}`, 200, {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': 'attachment; filename="activity.csv"',
    });
  });
