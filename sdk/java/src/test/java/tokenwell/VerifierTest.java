package tokenwell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static tokenwell.Vectors.keysWithout;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

class VerifierTest {
  static final String GOOD = Vectors.token("RS256");
  static final String OF_NEXT_KEY = Vectors.token("the second RSA key");

  @AutoClose final Server issuer = new Server(seen -> keysWithout(""));

  @AutoClose
  final Server answers =
      new Server(seen -> new Server.Reply(200, Map.of("active", true, "scope", ""), Map.of()));

  final Support.Clock clock = new Support.Clock();
  TokenwellVerifier verifier = Vectors.verifier(issuer, clock);

  static String answerOf(Supplier<VerifiedToken> check) {
    try {
      assertThat(check.get().targetId()).isEqualTo("shop");
      return "200 null";
    } catch (VerificationException error) {
      return error.status() + " " + error.code();
    }
  }

  String answerOf(String token) {
    return answerOf(() -> verifier.verify(token));
  }

  static Stream<?> vectors() {
    assertThat(Vectors.ALL).containsEntry("now", Support.START);
    return Stream.concat(Vectors.list("cases"), Vectors.list("introspection_cases"));
  }

  void introspect(int delay) {
    verifier =
        Vectors.builder(issuer, answers, clock)
            .introspectWithJson(
                "{\"client_id\":\"api\",\"client_secret\":\"s\"}", Duration.ofSeconds(delay))
            .build();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 60})
  void noAnswerOutlivesTheDelay(int delay) {
    introspect(delay);
    assertThat(answerOf(GOOD)).isEqualTo("200 null");
    answers.script.addAll(
        List.of(Server.Reply.of(500), new Server.Reply(200, Map.of("active", false), Map.of())));
    if (delay > 0) {
      clock.advance(delay - 1);
      assertThat(answerOf(GOOD)).isEqualTo("200 null");
      clock.advance(1);
    }
    assertThat(List.of(answerOf(GOOD), answerOf(GOOD)))
        .containsExactly("503 introspection_unavailable", "401 token_revoked");
    assertThatIllegalArgumentException().isThrownBy(() -> introspect(901));
  }

  @Test
  @ExtendWith(OutputCaptureExtension.class)
  void anOutageLogsItsCauseOnce(CapturedOutput output) {
    issuer.script.addAll(Collections.nCopies(3, Server.Reply.of(502)));
    for (int second = 0; second < 3; second++) {
      answerOf(GOOD);
      clock.advance(1);
    }
    assertThat(output.getAll()).containsOnlyOnce("answered 502");
  }

  @ParameterizedTest
  @MethodSource("vectors")
  void vector(Map<String, Object> vector) {
    assertThat(vector.keySet())
        .isSubsetOf(
            "name",
            "source",
            "token",
            "code",
            "status",
            "claims",
            "permissions",
            "target_id",
            "keys_are_down",
            "introspection");
    if (vector.get("introspection") instanceof Map<?, ?> said) {
      introspect(0);
      answers.script.add(
          new Server.Reply(
              ((Number) said.get("status")).intValue(), Support.cast(said.get("body")), Map.of()));
    }
    if (vector.containsKey("keys_are_down")) {
      issuer.script.add(Server.Reply.of(500));
    }
    String answer =
        answerOf(
            () -> {
              var permissions = (List<?>) vector.getOrDefault("permissions", List.of());
              var token =
                  verifier
                      .verify((String) vector.get("token"))
                      .requirePermissions(permissions.toArray(String[]::new));
              if (vector.containsKey("claims")) {
                assertThat(token.claims()).isEqualTo(vector.get("claims"));
              }
              return vector.containsKey("target_id")
                  ? token.requireTarget((String) vector.get("target_id"))
                  : token;
            });
    assertThat(answer)
        .as("%s", vector.get("name"))
        .isEqualTo(vector.get("status") + " " + vector.get("code"));
  }

  @Test
  void whatATokenSays() {
    assertThat(verifier.verify(Vectors.token("extra claims and headers")))
        .isEqualTo(
            new VerifiedToken(
                "twc_example",
                "shop",
                List.of("orders:read", "orders:write"),
                Map.of("plan", "Café", "limits", Map.of("orders", List.of(1L))),
                "token-1",
                clock.instant().minusSeconds(60),
                clock.instant().plusSeconds(840)));
  }

  @Test
  void aHeaderOfNullIsMalformed() {
    assertThat(answerOf("bnVsbA.e30.AA")).isEqualTo("401 token_malformed");
  }

  @Test
  void aNewKeyIsFetchedButNotForEveryUnknownKid() throws Exception {
    issuer.script.add(keysWithout("next"));
    assertThat(Support.together(() -> answerOf(OF_NEXT_KEY))).containsExactly("401 key_unknown");
    clock.advance(10);
    assertThat(Support.together(() -> answerOf(OF_NEXT_KEY))).containsExactly("200 null");
    assertThat(issuer.requests).hasSize(2);
  }

  @Test
  void aDroppedKeyStopsWorkingWithinFiveMinutes() {
    answerOf(GOOD);
    issuer.script.add(keysWithout("rsa"));
    clock.advance(299);
    assertThat(answerOf(GOOD)).isEqualTo("200 null");
    clock.advance(1);
    assertThat(answerOf(GOOD)).isEqualTo("401 key_unknown");
  }

  @Test
  void keysOutlastAnOutageOfAnHour() {
    issuer.script.addAll(List.of(keysWithout("next"), Server.Reply.of(500), Server.Reply.of(200)));
    clock.advance(-3899);
    answerOf(GOOD);
    clock.advance(3899);
    assertThat(List.of(answerOf(GOOD), answerOf(OF_NEXT_KEY)))
        .containsExactly("200 null", "503 keys_unavailable");
    for (String answer : List.of("503 keys_unavailable", "200 null")) {
      clock.advance(1);
      assertThat(answerOf(GOOD)).isEqualTo(answer);
    }
  }

  @Test
  void badSettingsAreRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> new TokenwellVerifier("https://a", null));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new TokenwellVerifier("http://auth.example.com", "a"));
  }
}
