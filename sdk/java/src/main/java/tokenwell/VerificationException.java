package tokenwell;

/**
 * Why a token was not accepted. Its message never quotes the token, and is safe to send to the
 * caller.
 */
public final class VerificationException extends RuntimeException {
  private final String code;

  VerificationException(String code, String message) {
    this(code, message, null);
  }

  VerificationException(String code, String message, Throwable cause) {
    super(message, cause);
    this.code = code;
  }

  static VerificationException malformed() {
    return new VerificationException(
        "token_malformed", "The token is not a well-formed access token.");
  }

  static VerificationException proofMissing(String message) {
    return new VerificationException("proof_missing", message);
  }

  static VerificationException proofInvalid(String message) {
    return new VerificationException("proof_invalid", message);
  }

  boolean isAboutProof() {
    return code.startsWith("proof_");
  }

  /** The error to name in WWW-Authenticate. */
  String oauthError() {
    if (code.equals("proof_invalid")) {
      return "invalid_dpop_proof";
    }
    return status() == 401 ? "invalid_token" : "insufficient_scope";
  }

  public String code() {
    return code;
  }

  /** The status to answer with. 503 means that the token could not be checked, and may be good. */
  public int status() {
    return switch (code) {
      case "permission_missing", "target_mismatch" -> 403;
      case "keys_unavailable", "introspection_unavailable" -> 503;
      default -> 401;
    };
  }
}
