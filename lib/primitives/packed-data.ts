/** Tells compressed or encrypted data, in which a search for text finds nothing. */
import { inflateSync } from 'node:zlib';
import { BASE64_LAYERS, decodeBase64Runs } from './base64-runs';

const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');

/** Long enough to be looked for anywhere, as in a tar file. */
const SIGNATURES = Object.values({
  gzip: hex('1f8b08'),
  bzip2: hex('314159265359'),
  zip: hex('504b0304'),
  xz: hex('fd377a585a00'),
  zstd: hex('28b52ffd'),
  lz4: hex('04224d18'),
  lzip: hex('4c5a495001'),
  sevenZip: hex('377abcaf271c'),
  rar: hex('526172211a07'),
  compress: hex('1f9d90'),
  gitPack: hex('5041434b00000002'),
  gitBinaryPatch: Buffer.from('\nGIT binary patch\n'),
});
/** In much base64, three bytes turn up by chance. So gzip is known there by its usual flags too. */
const SIGNATURES_IN_BASE64 = [...SIGNATURES.filter(({ length }) => length > 3), hex('1f8b0800'), hex('1f8b0808')];
/** How zlib, LZMA and compress begin. These are too short to mean anything further on. */
const OPENINGS = /^(7801|789c|78da|5d00008000|1f9d90)/;

const BLOCK = 1024;
/** A block of random bytes has about 251 values. Text has fewer, even Chinese in UTF-16. */
const MOST_VALUES_IN_TEXT = 245;

function hasRandomBlock(bytes: Buffer): boolean {
  for (let start = 0; start + BLOCK <= bytes.length; start += BLOCK) {
    const seen = new Uint8Array(256);
    for (const byte of bytes.subarray(start, start + BLOCK)) {
      seen[byte] = 1;
    }
    if (seen.reduce((count, each) => count + each, 0) > MOST_VALUES_IN_TEXT) {
      return true;
    }
  }
  return false;
}

const opensPacked = (bytes: Buffer): boolean => OPENINGS.test(bytes.toString('hex', 0, 5));

/**
 * A random token can start like zlib by chance, so try to inflate it. A run longer than a token may be cut short and
 * cannot be tried, so it counts as compressed.
 */
function isMoreThanChance(run: string): boolean {
  if (!run.startsWith('x') || run.length > BLOCK / 2) {
    return true;
  }
  try {
    return inflateSync(Buffer.from(run, 'latin1')).length > 0;
  } catch {
    return false;
  }
}

/** As in a Kubernetes Secret or a Helm release. Random blocks say nothing here, since keys and pictures have them. */
function hasPackedBase64(bytes: Buffer): boolean {
  let layer = bytes.toString('latin1');
  for (let depth = 0; depth < BASE64_LAYERS; depth++) {
    const runs = decodeBase64Runs([layer.replaceAll('\0', '')]);
    layer = runs.join('.');
    const decoded = Buffer.from(layer, 'latin1');
    if (
      SIGNATURES_IN_BASE64.some((signature) => decoded.includes(signature)) ||
      runs.some((run) => opensPacked(Buffer.from(run.slice(0, 5), 'latin1')) && isMoreThanChance(run))
    ) {
      return true;
    }
  }
  return false;
}

/** Give the function a stream's pieces in order. */
export function packingDetector(): (piece: Buffer) => boolean {
  let before: Buffer = Buffer.alloc(0);
  return (piece) => {
    const bytes = Buffer.concat([before, piece]);
    const isStart = before.length < BLOCK;
    before = bytes.subarray(-BLOCK);
    return (
      (isStart && opensPacked(bytes)) ||
      SIGNATURES.some((signature) => bytes.includes(signature)) ||
      hasPackedBase64(bytes) ||
      hasRandomBlock(bytes)
    );
  };
}
