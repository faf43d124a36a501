package tokenwell;

import static tokenwell.VerificationException.proofInvalid;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.OctetKeyPair;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.util.ByteUtils;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.text.ParseException;
import java.util.HexFormat;
import java.util.Map;

/** The checks of RFC 9449 §4.3 that show who made a proof. */
final class ProofSignature {
  static final String ALGORITHMS = "ES256 ES384 PS256 RS256 Ed25519";
  private static final int MAX_LENGTH = 8 * 1024;
  private static final int MIN_RSA_BITS = 2048;

  /** What comes before the key's bytes in X.509 (RFC 8410 §4). */
  private static final byte[] ED25519_PREFIX = HexFormat.of().parseHex("302a300506032b6570032100");

  private ProofSignature() {}

  /** The claims of a proof that was signed by the key with this thumbprint. */
  static Map<String, Object> claimsOf(String proof, String thumbprint) {
    if (proof.length() > MAX_LENGTH) {
      throw proofInvalid("The proof is larger than 8 KiB.");
    }
    JWSObject signed = parse(proof);
    // Check 4.
    if (!TokenwellVerifier.hasType(signed, "dpop+jwt")) {
      throw proofInvalid("The proof's typ must be dpop+jwt.");
    }
    // Check 7.
    JWK key = signed.getHeader().getJWK();
    if (key == null || key.isPrivate()) {
      throw proofInvalid("The proof's jwk must be a public key.");
    }
    try {
      // Check 12 comes early, so that no time is spent on a stranger's key.
      if (!key.computeThumbprint().toString().equals(thumbprint)) {
        throw proofInvalid("The proof's key is not the one that the token is bound to.");
      }
      // Check 6.
      if (!isSignedBy(key, signed)) {
        throw proofInvalid("The proof's signature does not match its jwk.");
      }
    } catch (JOSEException | GeneralSecurityException error) {
      throw proofInvalid("The proof's signature cannot be checked with its jwk.");
    }
    Map<String, Object> claims = signed.getPayload().toJSONObject();
    return claims == null ? Map.of() : claims;
  }

  /** Check 2. Nimbus's errors are not kept, since they may quote the proof. */
  private static JWSObject parse(String proof) {
    try {
      if (TokenwellVerifier.THREE_PARTS.matcher(proof).matches()) {
        JWSObject signed = JWSObject.parse(proof);
        if (signed.getHeader().getCriticalParams() == null
            && !TokenwellVerifier.hasSpareBits(signed.getSignature().toString())) {
          return signed;
        }
      }
    } catch (ParseException | RuntimeException error) {
      // Nimbus throws unchecked exceptions for some headers, such as a bare null.
    }
    throw proofInvalid("The proof must be a signed JWT, with a public key as jwk and no crit.");
  }

  private static boolean isSignedBy(JWK key, JWSObject signed)
      throws JOSEException, GeneralSecurityException {
    String algorithm = signed.getHeader().getAlgorithm().getName();
    // Check 5. Nimbus holds each ES algorithm to its curve.
    if (algorithm.matches("ES256|ES384") && key instanceof ECKey point) {
      return signed.verify(new ECDSAVerifier(point));
    }
    if (algorithm.matches("PS256|RS256")
        && key instanceof RSAKey rsa
        && rsa.getModulus().decodeToBigInteger().bitLength() >= MIN_RSA_BITS) {
      return signed.verify(new RSASSAVerifier(rsa));
    }
    if (algorithm.matches("Ed25519|EdDSA")
        && key instanceof OctetKeyPair pair
        && Curve.Ed25519.equals(pair.getCurve())) {
      // Nimbus would need Tink for this.
      var encoded = new X509EncodedKeySpec(ByteUtils.concat(ED25519_PREFIX, pair.getDecodedX()));
      var signature = Signature.getInstance("Ed25519");
      signature.initVerify(KeyFactory.getInstance("Ed25519").generatePublic(encoded));
      signature.update(signed.getSigningInput());
      return signature.verify(signed.getSignature().decode());
    }
    throw proofInvalid(
        "The proof's alg must fit its key and be one of " + ALGORITHMS + ". RSA needs 2048 bits.");
  }
}
