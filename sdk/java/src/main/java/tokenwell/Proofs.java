package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tokenwell.VerificationException.proofInvalid;
import static tokenwell.VerificationException.proofMissing;

import com.nimbusds.jose.util.Base64URL;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;

/** Holds a bound token to its key and to one request. The checks are those of RFC 9449 §4.3. */
final class Proofs {
  private static final int MAX_REMEMBERED = 100_000;
  private static final int MAX_ID_LENGTH = 256;

  /** What came with a token under the DPoP scheme. */
  record Request(String method, String rawPath, List<String> proofs) {}

  private final ProofMemory memory = new ProofMemory(MAX_REMEMBERED);
  private final PublicUrl publicUrl;
  private final InstantSource clock;

  Proofs(PublicUrl publicUrl, InstantSource clock) {
    this.publicUrl = publicUrl;
    this.clock = clock;
  }

  void check(Request request, String tokenText, VerifiedToken token) {
    if (request.proofs.isEmpty()) {
      throw proofMissing("Send a proof in the DPoP header.");
    }
    // Check 1.
    if (request.proofs.size() > 1) {
      throw proofInvalid("Send only one DPoP header.");
    }
    if (token.keyThumbprint() == null) {
      throw proofInvalid("The token is bound to no key. Send a proof when you request the token.");
    }
    Map<String, Object> claims =
        ProofSignature.claimsOf(request.proofs.get(0), token.keyThumbprint());
    // Check 3.
    if (!(claims.get("jti") instanceof String id) || id.isEmpty() || id.length() > MAX_ID_LENGTH) {
      throw proofInvalid("The proof's jti must be text of 1 to 256 characters.");
    }
    if (!(claims.get("iat") instanceof Number issuedAt)) {
      throw proofInvalid("The proof's iat must be a number.");
    }
    // Check 8.
    if (!request.method.equals(claims.get("htm"))) {
      throw proofInvalid("The proof's htm must be " + request.method + ".");
    }
    // Check 9.
    String expected = publicUrl.of(request.rawPath);
    if (!(claims.get("htu") instanceof String url) || !expected.equals(PublicUrl.normalize(url))) {
      throw proofInvalid("The proof's htu must be " + expected + ".");
    }
    // Check 11.
    double now = clock.millis() / 1000.0;
    double age = now - issuedAt.doubleValue();
    if (Math.abs(age) > ProofMemory.WINDOW_SECONDS) {
      long seconds = (long) Math.ceil(Math.abs(age));
      String side = age > 0 ? "behind" : "ahead";
      throw proofInvalid(
          "The proof's iat is " + seconds + " seconds " + side + ". Check the clock.");
    }
    // Check 12.
    if (!hashOf(tokenText).equals(claims.get("ath"))) {
      throw proofInvalid("The proof's ath must be the SHA-256 hash of the token, in base64url.");
    }
    memory.spend(token.clientId(), hashOf(id), issuedAt.doubleValue(), now);
  }

  private static String hashOf(String text) {
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8));
      return Base64URL.encode(hash).toString();
    } catch (NoSuchAlgorithmException error) {
      throw new IllegalStateException(error);
    }
  }
}
