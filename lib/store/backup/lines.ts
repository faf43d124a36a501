/**
 * A backup is JSON lines: a header, each merchant followed by its own items, and an end with a hash of all before it.
 * The hash leaves out line ends, so a tool that changes those does no harm.
 */
import { createHash } from 'node:crypto';
import { PARTITIONS } from '../../deployment/table-schema';
import { DamagedData } from '../../primitives/errors';
import { isRecord, tryParseJson } from '../../primitives/json';
import { Fields } from '../../primitives/stored-fields';
import { decodeCredential } from '../credential-item';
import { auditPartition, NEWEST_FORMAT, ONLY, REVOKED, THIRD_FORMAT } from '../item-keys';
import { decodeMerchant } from '../merchant-item';
import type { Item } from '../table';
import { idOf, isCredentialItem, isNewer, type MerchantItems } from './items';
import { decodeStep } from './records';

const FILE_FORMAT = 1;
/** JSON can take five times the 400 KB of DynamoDB's largest item. */
export const MAX_LINE_KIB = 2048;

export interface Origin {
  /** ISO 8601: when the backup began. */
  at: string;
  issuer: string;
  userPool?: string;
}

/** Its message completes "Cannot use FILE:". It never quotes the file. */
export class BadBackup extends Error {}

export async function* backupLines(origin: Origin, merchants: AsyncIterable<MerchantItems>): AsyncGenerator<string> {
  const hash = createHash('sha256');
  function toLine(value: object): string {
    const text = JSON.stringify(value);
    hash.update(text);
    return `${text}\n`;
  }
  // Each item carries its own format, and a reader refuses a file with a format that it does not know. So the header
  // can say 3, and 0.3.0 can read any backup that holds no newer item.
  yield toLine({ tokenwell: 'backup', v: FILE_FORMAT, itemFormat: THIRD_FORMAT, ...origin });
  for await (const { merchant, credentials, revocations, records } of merchants) {
    yield toLine({ merchant });
    yield* credentials.map((credential) => toLine({ credential }));
    yield* revocations.map((revocation) => toLine({ revocation }));
    yield* records.map((record) => toLine({ record }));
  }
  yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
}

const NEWER = 'it has a newer format than this release reads. Upgrade tokenwell';

const holdsNewerItem = (line: unknown): boolean =>
  isRecord(line) && Object.values(line).some((item) => isRecord(item) && isNewer(item));

export function readOrigin(firstLine: string | undefined): Origin {
  const header = tryParseJson(firstLine ?? '');
  if (!isRecord(header) || header.tokenwell !== 'backup') {
    throw new BadBackup('it is not a file that tokenwell backup made, or its first line is damaged');
  }
  if (Number(header.v) > FILE_FORMAT || Number(header.itemFormat) > NEWEST_FORMAT) {
    throw new BadBackup(NEWER);
  }
  const { at, issuer, userPool } = header;
  return { at: String(at), issuer: String(issuer), userPool: typeof userPool === 'string' ? userPool : undefined };
}

/** Whether the item is whole and is this merchant's, so that no file can write a sign-in or another merchant's data. */
function addTo({ merchant, credentials, revocations, records }: MerchantItems, line: Item): boolean {
  const { credential, revocation, record } = line;
  const targetId = idOf(merchant);
  if (isRecord(credential)) {
    credentials.push(credential);
    return isCredentialItem(credential) && credential.sk === ONLY && decodeCredential(credential).targetId === targetId;
  }
  if (isRecord(revocation)) {
    revocations.push(revocation);
    const sk = Fields.ofVersion(NEWEST_FORMAT, revocation, 'revoked token').string('sk');
    return sk.startsWith(REVOKED) && credentials.some(({ pk }) => pk === revocation.pk);
  }
  if (isRecord(record)) {
    records.push(record);
    return decodeStep(record).id !== '' && record.pk === auditPartition(targetId);
  }
  return false;
}

function startMerchant(merchant: Item): MerchantItems | undefined {
  const isOwnKey = merchant.pk === PARTITIONS.merchant + decodeMerchant(merchant).targetId && merchant.sk === ONLY;
  return isOwnKey ? { merchant, credentials: [], revocations: [], records: [] } : undefined;
}

/** The merchant that the line starts or adds to. Nothing, if the line has no place here. */
function follow(group: MerchantItems | undefined, line: unknown): MerchantItems | undefined {
  try {
    if (!isRecord(line)) {
      return undefined;
    }
    if (isRecord(line.merchant)) {
      return startMerchant(line.merchant);
    }
    return group && addTo(group, line) ? group : undefined;
  } catch (error) {
    if (!(error instanceof DamagedData)) {
      throw error;
    }
    return undefined;
  }
}

/** Only its end shows that a file is whole, so read it through once before you act on it. */
export async function* readMerchants(lines: AsyncIterable<string>): AsyncGenerator<MerchantItems> {
  const hash = createHash('sha256');
  let group: MerchantItems | undefined;
  let number = 0;
  let hasEnded = false;
  for await (const text of lines) {
    number++;
    const line = tryParseJson(text);
    if (hasEnded) {
      throw new BadBackup(`it goes on past its end, at line ${number}`);
    } else if (number === 1) {
      readOrigin(text);
    } else if (isRecord(line) && 'sha256' in line) {
      hasEnded = true;
      if (line.sha256 !== hash.copy().digest('hex')) {
        throw new BadBackup('it has been altered: its lines do not match the hash at its end');
      }
    } else {
      const next = follow(group, line);
      if (!next) {
        throw new BadBackup(holdsNewerItem(line) ? NEWER : `it is cut short or altered at line ${number}`);
      }
      yield* group && next !== group ? [group] : [];
      group = next;
    }
    hash.update(text);
  }
  if (!hasEnded) {
    throw new BadBackup('it is cut short: its last line is missing');
  }
  yield* group ? [group] : [];
}
