import { DAY } from '../../primitives/time';

/** How many days ahead each notice is due. The last notice says that the credential has expired. */
const NOTICE_DAYS = [30, 7, 1, 0];

export const EARLIEST_NOTICE = 30 * DAY;
/** A credential that expired longer ago than this gets no notice. */
export const LATEST_NOTICE = 30 * DAY;

/** The nearest notice whose time has come. */
export const noticeDue = (expiresAt: number, now: number): number | undefined =>
  NOTICE_DAYS.findLast((days) => expiresAt - days * DAY <= now);
