/** Tells compressed or encrypted data, in which a search for text finds nothing. */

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
/** gzip in base64, once or twice, as in a Helm release. */
const ENCODED_GZIP = /(H4sI[AC]|SDRzSU[EFM])[A-Za-z0-9+/]{40}/;
/** How zlib and LZMA begin. These are too short to mean anything further on. */
const OPENINGS = /^(7801|789c|78da|5d00008000)/;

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

/** Give the function a stream's pieces in order. */
export function packingDetector(): (piece: Buffer) => boolean {
  let before: Buffer = Buffer.alloc(0);
  return (piece) => {
    const bytes = Buffer.concat([before, piece]);
    const isStart = before.length < BLOCK;
    before = bytes.subarray(-BLOCK);
    return (
      (isStart && OPENINGS.test(bytes.toString('hex', 0, 5))) ||
      SIGNATURES.some((signature) => bytes.includes(signature)) ||
      ENCODED_GZIP.test(bytes.toString('latin1')) ||
      hasRandomBlock(bytes)
    );
  };
}
