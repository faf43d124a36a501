package tokenwell;

import static tokenwell.VerificationException.malformed;
import static tokenwell.VerificationException.proofMissing;

import com.nimbusds.jose.Header;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObject;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.crypto.factories.DefaultJWSVerifierFactory;
import com.nimbusds.jose.jwk.AsymmetricJWK;
import com.nimbusds.jose.util.Base64URL;
import com.nimbusds.jose.util.JSONObjectUtils;
import java.net.URI;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.springframework.util.Assert;

/** Checks tokens as RFC 9068 §4 asks. Make one and keep it: it holds the issuer's keys. */
public final class TokenwellVerifier {
  private static final Set<JWSAlgorithm> ALGORITHMS =
      Set.of(JWSAlgorithm.RS256, JWSAlgorithm.ES256);
  private static final Set<String> OWN_CLAIMS =
      Set.of(
          "iss",
          "aud",
          "sub",
          "client_id",
          "target_id",
          "scope",
          "iat",
          "nbf",
          "exp",
          "jti",
          "cnf");
  private static final Duration LEEWAY = Duration.ofSeconds(5);
  private static final int MAX_LENGTH = 16 * 1024;
  static final Pattern THREE_PARTS = Pattern.compile("[\\w-]+\\.[\\w-]*\\.[\\w-]*");
  static final Duration TIMEOUT = Duration.ofMillis(2500);

  private final String issuer;
  private final String audience;
  private final String tokenType;
  private final InstantSource clock;
  private final KeyCache keys;
  private final Introspection introspection;
  private final Proofs proofs;
  private final boolean requiresProofs;

  /** Takes the stack's {@code Issuer} and {@code Audience} outputs. */
  public TokenwellVerifier(String issuer, String audience) {
    this(builder(issuer, audience));
  }

  TokenwellVerifier(VerifierBuilder settings) {
    Assert.hasText(settings.issuer, "The issuer is required.");
    Assert.hasText(
        settings.audience,
        "The audience is required. Unless the stack sets one, it is the issuer.");
    Assert.hasText(settings.tokenType, "The token type must be at+jwt or JWT.");
    issuer = settings.issuer.replaceFirst("/$", "");
    audience = settings.audience;
    tokenType = settings.tokenType;
    clock = settings.clock;
    String url = Objects.requireNonNullElse(settings.jwksUrl, issuer + "/.well-known/jwks.json");
    Assert.isTrue(Http.isSafe(url), "Keys must be fetched over HTTPS, or from loopback.");
    keys = new KeyCache(URI.create(url), settings.requests, clock);
    proofs = settings.publicUrl == null ? null : new Proofs(settings.publicUrl, clock);
    requiresProofs = settings.requiresProofs;
    introspection =
        settings.resourceServer == null
            ? null
            : new Introspection(
                issuer, settings.resourceServer, settings.delay, settings.requests, clock);
  }

  public static VerifierBuilder builder(String issuer, String audience) {
    return new VerifierBuilder(issuer, audience);
  }

  /**
   * Throws {@link VerificationException}, for any bound token too. It may block while it asks the
   * issuer.
   */
  public VerifiedToken verify(String token) {
    return read(standingClaims(token, null));
  }

  /**
   * Checks a request's token and, if that is bound, its proof. The path is as it was sent, not
   * decoded. The lists hold every line of the Authorization and DPoP headers.
   */
  public VerifiedToken verifyRequest(
      String method, String rawPath, List<String> authorization, List<String> dpop) {
    var sent = Authorization.of(Objects.requireNonNullElse(authorization, List.of()));
    var request = new Proofs.Request(method, rawPath, Objects.requireNonNullElse(dpop, List.of()));
    return read(standingClaims(sent.token(), sent.isDpop() ? request : null));
  }

  boolean introspects() {
    return introspection != null;
  }

  boolean takesProofs() {
    return proofs != null;
  }

  boolean requiresProofs() {
    return requiresProofs;
  }

  /** Whether the token does not even claim to come from our issuer. */
  boolean isForeign(String token) {
    try {
      return !issuer.equals(JWSObject.parse(token).getPayload().toJSONObject().get("iss"));
    } catch (ParseException | RuntimeException error) {
      return true;
    }
  }

  /** Every check. The request is null unless the token came under the DPoP scheme. */
  Map<String, Object> standingClaims(String text, Proofs.Request request) {
    Map<String, Object> claims = signedClaims(text);
    VerifiedToken token = read(claims);
    if (request != null && takesProofs()) {
      proofs.check(request, text, token);
    } else if (request != null || (token.keyThumbprint() != null && !takesProofs())) {
      throw proofMissing("This API takes no DPoP proofs. Send an unbound token as a bearer token.");
    } else if (token.keyThumbprint() != null || requiresProofs) {
      // RFC 9449 §7.2.
      throw proofMissing(
          "Send a bound token as Authorization: DPoP TOKEN, with a proof in the DPoP header.");
    }
    return introspects() ? introspection.standing(text, token.permissions(), claims) : claims;
  }

  private Map<String, Object> signedClaims(String token) {
    if (token == null || token.isEmpty()) {
      throw new VerificationException(
          "token_missing", "Send a token as Authorization: Bearer TOKEN.");
    }
    try {
      JWSObject signed = parse(token);
      var key = ((AsymmetricJWK) keys.find(signed.getHeader())).toPublicKey();
      if (!signed.verify(
          new DefaultJWSVerifierFactory().createJWSVerifier(signed.getHeader(), key))) {
        throw new VerificationException(
            "signature_invalid", "The signature does not match the token.");
      }
      if (!hasType(signed, tokenType)) {
        throw new VerificationException("type_mismatch", "The token has the wrong typ header.");
      }
      // Nimbus would read an empty list as an object.
      String claims = signed.getPayload().toString().strip();
      if (!claims.startsWith("{")) {
        throw malformed();
      }
      return JSONObjectUtils.parse(claims);
    } catch (ParseException | JOSEException error) {
      throw malformed();
    }
  }

  static boolean hasType(JWSObject signed, String expected) {
    String type = String.valueOf(signed.getHeader().getType()).toLowerCase(Locale.ROOT);
    return type.replaceFirst("^application/", "").equalsIgnoreCase(expected);
  }

  private static JWSObject parse(String token) throws ParseException {
    if (token.length() > MAX_LENGTH || !THREE_PARTS.matcher(token).matches()) {
      throw malformed();
    }
    if (hasSpareBits(token.substring(token.lastIndexOf('.') + 1))) {
      throw new VerificationException("signature_invalid", "The signature has spare bits set.");
    }
    try {
      if (!ALGORITHMS.contains(
          Header.parseAlgorithm(
              JSONObjectUtils.parse(JOSEObject.split(token)[0].decodeToString())))) {
        throw new VerificationException(
            "algorithm_not_allowed", "The token's algorithm is not allowed.");
      }
      JWSObject signed = JWSObject.parse(token);
      if (signed.getHeader().getCriticalParams() != null) {
        throw malformed();
      }
      return signed;
    } catch (NullPointerException | IllegalArgumentException error) {
      // Nimbus throws these for some headers, such as a bare null.
      throw malformed();
    }
  }

  /** Nimbus skips stray characters and spare bits, so one token could pass under many names. */
  static boolean hasSpareBits(String part) {
    return !part.equals(Base64URL.encode(new Base64URL(part).decode()).toString());
  }

  VerifiedToken read(Map<String, Object> claims) {
    if (!issuer.equals(claims.get("iss"))) {
      throw new VerificationException("issuer_mismatch", "The token comes from another issuer.");
    }
    Object named = claims.get("aud");
    if (!(named instanceof List<?> list ? list.contains(audience) : audience.equals(named))) {
      throw new VerificationException(
          "audience_mismatch", "The token is meant for another audience.");
    }
    Map<String, Object> extra = new HashMap<>(claims);
    extra.keySet().removeAll(OWN_CLAIMS);
    var token =
        new VerifiedToken(
            text(claims, "client_id"),
            text(claims, "target_id"),
            Arrays.stream(text(claims, "scope").split(" "))
                .filter(name -> !name.isEmpty())
                .toList(),
            Collections.unmodifiableMap(extra),
            text(claims, "jti"),
            time(claims, "iat"),
            time(claims, "exp"),
            keyThumbprint(claims));
    if (token.targetId().isEmpty()) {
      throw malformed();
    }
    if (!token.expiresAt().isAfter(clock.instant().minus(LEEWAY))) {
      throw new VerificationException("token_expired", "The token has expired. Request a new one.");
    }
    Instant latest = clock.instant().plus(LEEWAY);
    if (token.issuedAt().isAfter(latest)
        || (claims.containsKey("nbf") && time(claims, "nbf").isAfter(latest))) {
      throw new VerificationException(
          "token_not_yet_valid", "The token is not valid yet. Check the clock.");
    }
    return token;
  }

  /** A binding that we cannot check must not pass as none (RFC 7800 §3.1). */
  private static String keyThumbprint(Map<String, Object> claims) {
    if (!claims.containsKey("cnf")) {
      return null;
    }
    if (claims.get("cnf") instanceof Map<?, ?> binding
        && binding.get("jkt") instanceof String thumbprint
        && !thumbprint.isEmpty()) {
      return thumbprint;
    }
    throw malformed();
  }

  private static String text(Map<String, Object> claims, String name) {
    if (claims.get(name) instanceof String text) {
      return text;
    }
    throw malformed();
  }

  private static Instant time(Map<String, Object> claims, String name) {
    if (claims.get(name) instanceof Number seconds) {
      return Instant.ofEpochMilli((long) (seconds.doubleValue() * 1000));
    }
    throw malformed();
  }
}
