package tokenwell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.springframework.security.config.Customizer.withDefaults;

import jakarta.servlet.Filter;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.annotation.web.configuration.EnableWebSecurity;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.security.web.SecurityFilterChain;

/** The requests go through a user's own chain, which has Spring's DPoP support turned on. */
class DpopTest {
  @EnableWebSecurity
  static class OwnChain {
    @Bean
    JwtDecoder decoder() {
      return text -> new TokenDecoder(verifier).decode(text);
    }

    @Bean
    SecurityFilterChain chain(HttpSecurity http) {
      return http.authorizeHttpRequests(routes -> routes.anyRequest().authenticated())
          .oauth2ResourceServer(server -> server.jwt(withDefaults()).dPoP(withDefaults()))
          .build();
    }
  }

  static final String ALGS = "algs=\"ES256 ES384 PS256 RS256 Ed25519\"";
  @AutoClose static final Server KEYS = new Server(seen -> Vectors.keysWithout(""));
  @AutoClose static AnnotationConfigApplicationContext app;
  static TokenwellVerifier verifier;
  final Support.Clock clock = new Support.Clock();

  @BeforeAll
  static void start() {
    app = new AnnotationConfigApplicationContext(OwnChain.class);
  }

  TokenwellVerifier verifierFor(Object publicUrl, boolean required) {
    var builder = Vectors.builder(KEYS, KEYS, clock);
    return (publicUrl == null ? builder : builder.dpop((String) publicUrl, required)).build();
  }

  static MockHttpServletResponse answerTo(MockHttpServletRequest request) throws Exception {
    var response = new MockHttpServletResponse();
    var spring = app.getBean("springSecurityFilterChain", Filter.class);
    new RefusalFilter(verifier)
        .doFilter(
            request,
            response,
            (passed, answer) ->
                spring.doFilter(passed, answer, (last, end) -> end.getWriter().write("served")));
    return response;
  }

  static Stream<?> vectors() {
    return Vectors.list("dpop_cases");
  }

  @ParameterizedTest
  @MethodSource("vectors")
  void vector(Map<String, Object> vector) throws Exception {
    verifier = verifierFor(vector.get("public_url"), vector.containsKey("required"));
    var plain = verifierFor(vector.get("public_url"), vector.containsKey("required"));
    for (var sent : Support.<List<Map<String, Object>>>cast(vector.get("requests"))) {
      clock.milliseconds.set(1000 * (Long) sent.getOrDefault("later", 0L));
      checkByHand(plain, sent);
      checkThroughFilters(sent);
    }
  }

  static void checkByHand(TokenwellVerifier plain, Map<String, Object> sent) {
    String authorization = (String) sent.get("authorization");
    try {
      var token =
          plain.verifyRequest(
              (String) sent.get("method"),
              (String) sent.get("path"),
              List.of(authorization),
              Support.cast(sent.get("dpop")));
      assertThat(sent.get("code")).isNull();
      assertThat(token.claims()).doesNotContainKey("cnf");
      assertThat(token.keyThumbprint() == null).isEqualTo(authorization.startsWith("Bearer"));
    } catch (VerificationException refusal) {
      assertThat(refusal.code()).as(refusal.getMessage()).isEqualTo(sent.get("code"));
    }
  }

  static void checkThroughFilters(Map<String, Object> sent) throws Exception {
    var request =
        new MockHttpServletRequest(
            (String) sent.get("method"), ((String) sent.get("path")).split("\\?")[0]);
    request.addHeader("authorization", sent.get("authorization"));
    Support.<List<String>>cast(sent.get("dpop")).forEach(line -> request.addHeader("dpop", line));
    Support.<Map<String, String>>cast(sent.getOrDefault("headers", Map.of()))
        .forEach(request::addHeader);
    var response = answerTo(request);
    String code = (String) sent.get("code");
    if (code == null) {
      assertThat(response.getContentAsString()).isEqualTo("served");
      // What Spring's DPoP support would get, if a request reached it past our filter.
      if (!request.getHeader("authorization").startsWith("Bearer")) {
        String token = request.getHeader("authorization").split(" ")[1];
        assertThatThrownBy(() -> new TokenDecoder(verifier).decode(token))
            .cause()
            .extracting("code")
            .isEqualTo("proof_missing");
      }
      return;
    }
    assertThat(response.getStatus()).isEqualTo(401);
    if (code.startsWith("proof_")) {
      String error = code.equals("proof_invalid") ? "invalid_dpop_proof" : "invalid_token";
      assertThat(response.getHeaders("www-authenticate"))
          .containsExactly("DPoP error=\"" + error + "\", " + ALGS);
      assertThat(response.getContentAsString())
          .contains(code, (String) sent.getOrDefault("says", ""))
          .doesNotContain("eyJ");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRequestWithNoTokenIsOfferedTheSchemesThatWork(boolean required) throws Exception {
    verifier = verifierFor("https://api.example.com", required);
    var offers =
        answerTo(new MockHttpServletRequest("GET", "/orders")).getHeaders("www-authenticate");
    assertThat(offers)
        .map(offer -> offer.split(" ")[0])
        .isEqualTo(required ? List.of("DPoP") : List.of("Bearer", "DPoP"));
    assertThat(offers).last().asString().endsWith(ALGS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "http://api.example.com", "https://api.example.com/?a", "/v1"})
  void aBadPublicUrlIsRefused(String url) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> verifierFor(url, false))
        .withMessageContaining("public URL");
  }

  @Test
  void theBasePathEndsAtASlash() {
    assertThat(new PublicUrl("https://api.example.com/v1").of("/v10//a"))
        .isEqualTo("https://api.example.com/v1/v10//a");
  }
}
