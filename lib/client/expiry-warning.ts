import { DAY, type Clock } from '../primitives/time';

export interface ExpiryNotice {
  clientId: string;
  /** When the credentials expire or, if that is sooner, when this secret's overlap ends. */
  expiresAt: Date;
}

const WARNING_PERIOD = 14 * DAY;

const warn = (message: string): void => process.emitWarning(message, { code: 'TOKENWELL_EXPIRING' });

const warnOfExpiry = ({ clientId, expiresAt }: ExpiryNotice): void =>
  warn(`The credentials ${clientId}, or this secret of theirs, stop working at ${expiresAt.toISOString()}.`);

/** Returns a function that reads each token's expiry header, and warns once about each expiry time. */
export function expiryWatcher(
  clientId: string,
  now: Clock,
  onExpiring: (notice: ExpiryNotice) => unknown = warnOfExpiry,
): (header: string | null) => void {
  let told: number | undefined;
  return (header) => {
    const time = Date.parse(header ?? '');
    if (time === told || !(time - now() <= WARNING_PERIOD)) {
      return;
    }
    told = time;
    // The token is good, whatever the callback does.
    new Promise((resolve) => resolve(onExpiring({ clientId, expiresAt: new Date(time) }))).catch(() =>
      warn('onExpiring failed.'),
    );
  };
}
