package tokenwell;

import java.util.Map;
import org.springframework.security.oauth2.jwt.BadJwtException;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.security.oauth2.jwt.JwtException;

/** Spring's DPoP support asks this decoder too, and gets no bound token that we have not proven. */
record TokenDecoder(TokenwellVerifier verifier) implements JwtDecoder {
  @Override
  public Jwt decode(String text) {
    try {
      Map<String, Object> proven = ProvenRequest.claimsOf(text);
      Map<String, Object> claims = proven != null ? proven : verifier.standingClaims(text, null);
      VerifiedToken token = verifier.read(claims);
      return Jwt.withTokenValue(text)
          .header("typ", "at+jwt")
          .claims(all -> all.putAll(claims))
          // Spring refuses a bearer token with cnf, and a proven token reaches Spring as one.
          .claims(all -> all.remove("cnf"))
          .issuedAt(token.issuedAt())
          .expiresAt(token.expiresAt())
          .build();
    } catch (VerificationException error) {
      // Spring answers a BadJwtException itself, and leaves the others to RefusalFilter.
      throw error.status() == 401 && !error.isAboutProof()
          ? new BadJwtException(error.getMessage(), error)
          : new JwtException(error.getMessage(), error);
    }
  }
}
