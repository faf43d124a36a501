import { BlockList, isIP } from 'node:net';

/** An IP address with no port, brackets or IPv4-in-IPv6 wrapping, or nothing if the text is not one. */
export function plainAddress(text: string): string | undefined {
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(text) ?? [];
  const address = (bracketed ?? withPort ?? text).replace(/^::ffff:(?=\d+\.)/i, '');
  return isIP(address) && !address.includes('%') ? address : undefined;
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');

/** An address or a CIDR range in its plain form, or nothing if the text is neither. */
export function plainRange(text: string): string | undefined {
  const [, typed = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim().toLowerCase()) ?? [];
  const address = isIP(typed) ? plainAddress(typed) : undefined;
  if (!address || bits === undefined) {
    return address;
  }
  const length = Number(bits) - (isIP(typed) === isIP(address) ? 0 : 96);
  return length >= 0 && length <= (isIP(address) === 4 ? 32 : 128) ? `${address}/${length}` : undefined;
}

export function isInRanges(address: string, ranges: readonly string[]): boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const [start = '', bits = isIP(start) === 4 ? 32 : 128] = range.split('/');
    list.addSubnet(start, Number(bits), familyOf(start));
  }
  return list.check(address, familyOf(address));
}

/** Whether every address of the range is in one of the others. */
export function isRangeWithin(range: string, others: readonly string[]): boolean {
  const bitsOf = (each: string): number => Number(each.split('/')[1] ?? (isIP(each) === 4 ? 32 : 128));
  const [start = ''] = range.split('/');
  const asWide = others.filter(
    (other) => isIP(other.split('/')[0] ?? '') === isIP(start) && bitsOf(other) <= bitsOf(range),
  );
  return isInRanges(start, asWide);
}

/** Whether a range is so wide that it limits nobody. No organization holds more than a /8, or a /16 in IPv6. */
export function isVastRange(range: string): boolean {
  const [start = '', bits] = range.split('/');
  if (bits === undefined) {
    return false;
  }
  // An IPv6 range can take in the addresses that stand for IPv4.
  const isMapped = isIP(start) === 6 && (isInRanges('::ffff:0:0', [range]) || isInRanges(start, ['::ffff:0:0/96']));
  return Number(bits) < (isIP(start) === 4 ? 8 : 16) || (isMapped && Number(bits) < 96 + 8);
}
