import { Refusal } from '../../lib/primitives/errors';
import type { Expected } from '../../lib/verify/dpop/check-proof';

/** The call that the gateway is asking about, which a DPoP proof must name. */
export function forwardedCall(headers: Map<string, string>): Expected {
  function forwarded(name: string, form: RegExp): string {
    const [, value] = form.exec(headers.get(`x-forwarded-${name.toLowerCase()}`) ?? '') ?? [];
    if (value === undefined) {
      throw new Refusal('invalid', `To check a DPoP proof, the gateway must set X-Forwarded-${name}, once.`);
    }
    return value;
  }
  // API Gateway may add a scheme of its own after the gateway's.
  const scheme = forwarded('Proto', /^(https?)(,|$)/);
  const host = forwarded('Host', /^([\w.:[\]-]+)$/);
  return {
    method: forwarded('Method', /^([A-Za-z-]+)$/),
    url: `${scheme}://${host}${forwarded('Uri', /^(\/[^?#]*)/)}`,
  };
}
