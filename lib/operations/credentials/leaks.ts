import type { Actor } from '../../domain/audit/actors';
import { isOwnSecret } from '../../domain/credentials/identifiers';
import { placeCleaner } from '../../domain/credentials/leaks';
import { describeError } from '../../domain/credentials/redaction';
import { importedSecretHash } from '../../domain/import/foreign-values';
import type { LeakResult } from '../../domain/views/shapes';
import { NotReady } from '../../primitives/errors';
import { inBatches } from '../../primitives/streams';
import { retryIfOvertaken } from '../../store/changes';
import { readProgress } from '../../store/index/progress';
import { decodeHint, indexMended, pointersOfSecret } from '../../store/index/secret-hints';
import type { Store } from '../../store/table';
import { fillIndex, type Patience } from '../fill-index';
import { endLeaked, type Finding } from './end-leaked';

export interface Leak {
  secret: string;
  /** Where it was found. */
  url?: string;
}

interface Inquiry extends Leak {
  hash: string;
  found: Finding[];
  /** Why the secret could not be judged. */
  doubt?: { error: unknown; where?: string };
}

/** Some secrets of a report could not be judged. `result` is about the others. */
export class UnfinishedReport extends Error {
  override readonly name = 'UnfinishedReport';

  constructor(
    message: string,
    readonly result: LeakResult,
    /** Whether the report failed only because time ran out. */
    readonly needsTime: boolean,
  ) {
    super(message);
  }
}

const AT_ONCE = 25;
const CAUSES_NAMED = 3;

function conclude(inquiries: Inquiry[]): LeakResult {
  const result = {
    found: inquiries.flatMap(({ found }) => found),
    unknown: inquiries.filter(({ found, doubt }) => found.length === 0 && !doubt).length,
  };
  const doubts = inquiries.flatMap(({ doubt }) => doubt ?? []);
  if (doubts.length === 0) {
    return result;
  }
  const causes = doubts.map(({ error, where }) => (where ? `${where}: ` : '') + describeError(error));
  const named = [...new Set(causes)].slice(0, CAUSES_NAMED).join(' ');
  throw new UnfinishedReport(
    `${doubts.length} of ${inquiries.length} secrets could not be judged, and may still work. It is safe to report them again. ${named}`,
    result,
    doubts.every(({ error }) => error instanceof NotReady),
  );
}

/**
 * Ends each secret, with every token that its credential has had so far. If a secret cannot be judged, the others are
 * still handled, and `UnfinishedReport` is thrown at the end.
 */
export async function reportLeaks(
  store: Store,
  actor: Actor,
  leaks: Leak[],
  { dryRun = false, ...patience }: Patience & { dryRun?: boolean } = {},
): Promise<LeakResult> {
  // The hash for imported secrets gives the right result for our own secrets too.
  const byHash = new Map(leaks.map((leak) => [importedSecretHash(leak.secret), leak]));
  const inquiries = Array.from(byHash, ([hash, leak]): Inquiry => ({ ...leak, hash, found: [] }));
  const cleanPlace = placeCleaner(leaks.map(({ secret }) => secret));

  async function trace(inquiry: Inquiry): Promise<void> {
    const { hash, secret, url, found } = inquiry;
    for (const pointer of await pointersOfSecret(store, hash)) {
      try {
        const reported = { ...decodeHint(hash, pointer), lastFour: secret.slice(-4), url: cleanPlace(url) };
        if (!found.some(({ client_id }) => client_id === reported.clientId)) {
          const finding = await retryIfOvertaken(() => endLeaked(store, actor, reported, { dryRun }));
          found.push(...(finding ? [finding] : []));
        }
      } catch (error) {
        inquiry.doubt = { error, where: String(pointer.sk) };
      }
    }
  }

  function doubt(some: Inquiry[], error: unknown): void {
    for (const inquiry of some) {
      inquiry.doubt ??= { error };
    }
  }

  async function traceAll(some: Inquiry[]): Promise<void> {
    let done = 0;
    for await (const batch of inBatches(some, AT_ONCE)) {
      await Promise.all(batch.map((each) => trace(each).catch((error: unknown) => doubt([each], error))));
      done += batch.length;
      if (store.now() >= (patience.until ?? Infinity)) {
        const first = cleanPlace(some[done]?.url);
        return doubt(some.slice(done), new NotReady(`Time ran out${first ? ` before the one at ${first}` : ''}.`));
      }
    }
  }

  if (inquiries.length === 0) {
    return conclude(inquiries);
  }
  // Read the progress first: if the index becomes whole during the tracing, the tracing may have missed some pointers.
  const progress = await readProgress(store).catch(() => undefined);
  // Secrets that are already in the index are ended at once, without waiting for the index to be filled.
  await traceAll(inquiries);
  const open = inquiries.filter((each) => !isOwnSecret(each.secret) || (each.found.length === 0 && !each.doubt));
  if (open.length === 0) {
    return conclude(inquiries);
  }
  try {
    await fillIndex(store, patience);
    const { mended, damage } = await indexMended(store);
    if (!progress?.isWhole || mended > 0) {
      await traceAll(open);
    }
    if (damage) {
      doubt(
        open.filter(({ found }) => found.length === 0),
        damage,
      );
    }
  } catch (error) {
    doubt(open, error);
  }
  return conclude(inquiries);
}
