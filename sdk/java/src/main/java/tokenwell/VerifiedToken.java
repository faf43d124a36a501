package tokenwell;

import java.time.Instant;
import java.util.List;
import java.util.Map;

/**
 * What a good token says. Each {@code require} method throws {@link VerificationException}.
 *
 * @param targetId the merchant whose data the token may touch
 * @param claims the extra ones that the operator set
 * @param keyThumbprint of the key that the token is bound to, or null for a bearer token
 */
public record VerifiedToken(
    String clientId,
    String targetId,
    List<String> permissions,
    Map<String, Object> claims,
    String tokenId,
    Instant issuedAt,
    Instant expiresAt,
    String keyThumbprint) {

  /** A bearer token. */
  public VerifiedToken(
      String clientId,
      String targetId,
      List<String> permissions,
      Map<String, Object> claims,
      String tokenId,
      Instant issuedAt,
      Instant expiresAt) {
    this(clientId, targetId, permissions, claims, tokenId, issuedAt, expiresAt, null);
  }

  public VerifiedToken requirePermissions(String... names) {
    for (String name : names) {
      if (!permissions.contains(name)) {
        throw new VerificationException("permission_missing", "The token lacks " + name + ".");
      }
    }
    return this;
  }

  /** If the ID is null or empty, no token passes. */
  public VerifiedToken requireTarget(String id) {
    if (!targetId.equals(id)) {
      throw new VerificationException("target_mismatch", "The token belongs to another merchant.");
    }
    return this;
  }
}
