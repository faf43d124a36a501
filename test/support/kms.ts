import { joseToDer } from 'ecdsa-sig-formatter';
import { createECDH, generateKeyPairSync, privateEncrypt, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { listen, sendJson } from '../../lib/local/http';
import { readAtMost } from '../../lib/primitives/streams';

/** RFC 8017 §9.2: what precedes a SHA-256 digest in a PKCS#1 signature. */
const DIGEST_INFO = Buffer.from('3031300d060960864801650304020105000420', 'hex');

/** The order of P-256. */
const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

const toNumber = (bytes) => BigInt(`0x${bytes.toString('hex')}`);
const power = (base, exponent) =>
  exponent === 0n ? 1n : (power((base * base) % ORDER, exponent / 2n) * (exponent % 2n ? base : 1n)) % ORDER;

/** Node signs no bare digest with ECDSA, so this is FIPS 186-5 §6.4.1 by hand. */
function signWithCurve(key, digest) {
  const once = createECDH('prime256v1');
  const r = toNumber(once.generateKeys().subarray(1, 33)) % ORDER;
  const d = toNumber(Buffer.from(key.export({ format: 'jwk' }).d, 'base64url'));
  const s = (power(toNumber(once.getPrivateKey()), ORDER - 2n) * (toNumber(digest) + r * d)) % ORDER;
  return joseToDer(Buffer.from([r, s].map((each) => each.toString(16).padStart(64, '0')).join(''), 'hex'), 'ES256');
}

const SPECS = {
  RSA_2048: {
    make: () => generateKeyPairSync('rsa', { modulusLength: 2048 }),
    RSASSA_PKCS1_V1_5_SHA_256: (key, digest) => privateEncrypt(key, Buffer.concat([DIGEST_INFO, digest])),
  },
  ECC_NIST_P256: { make: () => generateKeyPairSync('ec', { namedCurve: 'P-256' }), ECDSA_SHA_256: signWithCurve },
};

/** Answers our calls to KMS over its wire protocol, as its API reference describes. `test:deploy` has the emulator's. */
export async function startKms(now = Date.now) {
  const keys = new Map();
  // The reference allows either error for a signature with a key that is pending deletion.
  const settings = { refusal: 'KMSInvalidStateException', lag: 0 };
  const refuse = (__type) => ({ __type, message: __type });
  const metadataOf = ({ Arn, Description, KeyState, CreationDate }) => ({
    KeyMetadata: { Arn, Description, KeyState, CreationDate },
  });
  const ifEnabled = (answer) => (input, key) =>
    key.KeyState === 'Enabled'
      ? answer(input, key)
      : refuse(input.Message ? settings.refusal : 'KMSInvalidStateException');

  const operations = {
    CreateKey(input) {
      if (!SPECS[input.KeySpec] || input.KeyUsage !== 'SIGN_VERIFY') {
        return refuse('UnsupportedOperationException');
      }
      const wouldLockOut = input.Policy && !input.Policy.includes('kms:PutKeyPolicy');
      if (wouldLockOut && !input.BypassPolicyLockoutSafetyCheck) {
        return refuse('MalformedPolicyDocumentException');
      }
      const pair = SPECS[input.KeySpec].make();
      const Arn = `arn:aws:kms:us-east-1:111111111111:key/${randomUUID()}`;
      keys.set(Arn, { ...input, ...pair, Arn, KeyState: 'Enabled', CreationDate: now() / 1000 });
      return metadataOf(keys.get(Arn));
    },
    // In pages of two, whatever is asked for.
    ListKeys({ Marker = '0' }) {
      const [arns, end] = [[...keys.keys()], Number(Marker) + 2];
      const Truncated = end < arns.length;
      return {
        Keys: arns.slice(end - 2, end).map((KeyArn) => ({ KeyArn })),
        Truncated,
        NextMarker: Truncated ? String(end) : undefined,
      };
    },
    DescribeKey: (_, key) => metadataOf(key),
    GetPublicKey: ifEnabled((_, key) => ({
      PublicKey: key.publicKey.export({ type: 'spki', format: 'der' }).toString('base64'),
    })),
    Sign: ifEnabled(({ Message, MessageType, SigningAlgorithm }, { KeySpec, privateKey }) => {
      const sign = MessageType === 'DIGEST' && SPECS[KeySpec][SigningAlgorithm];
      return sign
        ? { Signature: sign(privateKey, Buffer.from(Message, 'base64')).toString('base64') }
        : refuse('InvalidKeyUsageException');
    }),
    ScheduleKeyDeletion: ifEnabled(
      ({ PendingWindowInDays }, key) => (Object.assign(key, { KeyState: 'PendingDeletion', PendingWindowInDays }), {}),
    ),
  };

  const server = createServer(async (request, response) => {
    const input = JSON.parse(String(await readAtMost(request, Infinity)));
    const key = keys.get(input.KeyId);
    const isShown = key && (!settings.lag || now() >= key.CreationDate * 1000 + settings.lag);
    const answer =
      input.KeyId && !isShown
        ? refuse('NotFoundException')
        : operations[request.headers['x-amz-target'].split('.')[1]](input, key);
    sendJson(response, answer.__type ? 400 : 200, answer);
  });
  const standing = () => [...keys.values()].filter(({ KeyState }) => KeyState === 'Enabled').map(({ Arn }) => Arn);
  return { keys, settings, standing, create: operations.CreateKey, ...(await listen(server)) };
}
