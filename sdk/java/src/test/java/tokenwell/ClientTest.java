package tokenwell;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.logging.LogLevel;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tokenwell.Server.Reply;

class ClientTest {
  static final String SECRET = "tws_" + "s".repeat(49);
  static final String EXPIRY = "2027-01-29T08:15:00.000Z";

  @AutoClose
  final Server issuer =
      new Server(
          seen ->
              new Reply(
                  200,
                  Map.of(
                      "access_token",
                      "t" + seen.number(),
                      "token_type",
                      "Bearer",
                      "expires_in",
                      900),
                  Map.of("x-credential-expires-at", EXPIRY)));

  final Support.Clock clock = new Support.Clock();
  final List<Instant> told = new ArrayList<>();
  final String text = fileFor(issuer.url);
  final TokenwellClient client =
      TokenwellClient.fromJson(text)
          .time(clock, clock.milliseconds::addAndGet)
          .onExpiring(told::add)
          .build();
  @TempDir Path folder;

  static String fileFor(String url) {
    return """
        {"name": "Café", "client_id": "id", "client_secret": "%s", "token_endpoint": "%s", "v": 1}
        """
        .formatted(SECRET, url);
  }

  @Test
  void aFileAsPeopleSaveIt() throws Exception {
    for (byte[] saved :
        List.of(
            text.getBytes(UTF_8),
            ("\ufeff" + text).getBytes(UTF_8),
            ("\ufeff" + text).getBytes(UTF_16LE),
            text.getBytes(UTF_16BE),
            text.getBytes(ISO_8859_1),
            text.replace("é", "表").getBytes("Shift_JIS"),
            ("```json\r\n" + text + "```\r\n").getBytes(UTF_8),
            text.replace(SECRET, "\u200b " + SECRET + "\u00a0").getBytes(UTF_8),
            text.replace("client_secret", "Client-Secret ").getBytes(UTF_8))) {
      TokenwellClient.fromFile(Files.write(folder.resolve("saved"), saved))
          .permissions("a", "b")
          .resource("api")
          .build()
          .getToken();
      assertThat(issuer.requests.remove(0).body().split("&"))
          .containsExactlyInAnyOrder(
              "grant_type=client_credentials",
              "client_id=id",
              "client_secret=" + SECRET,
              "scope=a+b",
              "resource=api");
    }
  }

  @Test
  void badCredentialsAreRefusedAndNotQuoted() {
    Map.of(
            "not one JSON object", text.replace("}", ""),
            "64 KiB", text + " ".repeat(65536),
            "newer format", text.replace(": 1", ": 2"),
            "client_id must be text", text.replace("\"id\"", "7"),
            "client_id is missing", text.replace("\"id\"", "\" \""),
            "twice", text.replace("name", "clientId"),
            "HTTPS", text.replace("127.0.0.1", "127.0.0.1.example.com"))
        .forEach(
            (cause, saved) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(
                        () ->
                            TokenwellClient.fromFile(
                                Files.writeString(folder.resolve("saved"), saved)))
                    .withMessageContaining(cause)
                    .withMessageNotContaining(SECRET)
                    .withNoCause());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TokenwellClient.fromFile(Path.of(SECRET)))
        .withMessageNotContaining(SECRET);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TokenwellClient.fromJson(text).permissions());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TokenwellClient.fromJson(text).installationId(""))
        .withMessage("installationId is empty.");
  }

  @Test
  @ExtendWith(OutputCaptureExtension.class)
  void theSecretIsInNoLogAtAnyLevel(CapturedOutput output) {
    var logging = LoggingSystem.get(getClass().getClassLoader());
    logging.setLogLevel("org.springframework", LogLevel.TRACE);
    client.getToken();
    logging.setLogLevel("org.springframework", null);
    assertThat(output.getAll()).doesNotContain(SECRET);
  }

  @Test
  void anEndpointThatIsDownIsATokenException() {
    issuer.close();
    assertThat(assertThrows(TokenException.class, client::getToken).status()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {400, 307, 429})
  void anErrorIsNotRepeatedAndHoldsNoSecret(int status) {
    var headers = status == 429 ? Map.of("retry-after", "60") : Map.of("location", issuer.url);
    issuer.script.add(
        new Reply(status, Map.of("message", "Bad " + SECRET, "code", "Code"), headers));
    if (status == 429) {
      assertThrows(TokenException.class, client::getToken);
    }
    var error = assertThrows(TokenException.class, client::getToken);
    clock.advance(60);
    assertThat(error)
        .hasMessage("The token endpoint answered " + status + ". Bad [redacted]")
        .hasNoCause();
    assertThat(List.of(error.code(), client.getToken())).containsExactly("Code", "t2");
  }

  @Test
  void itTellsOnceOfAnExpiryWithin14Days() {
    for (int count : List.of(0, 1, 1)) {
      client.getToken();
      assertThat(told).isEqualTo(Collections.nCopies(count, Instant.parse(EXPIRY)));
      clock.advance(900);
    }
  }

  int post(String url) {
    return client
        .restClient()
        .build()
        .post()
        .uri(url)
        .body("order")
        .exchange((request, response) -> response.getStatusCode().value());
  }

  @Test
  void aRestAfterAFailedEarlyRenewalEnds() {
    client.getToken();
    issuer.script.add(Reply.of(500));
    clock.advance(720);
    client.getToken();
    clock.advance(8);
    assertThat(client.getToken()).isEqualTo("t1");
    clock.advance(1);
    Support.until(
        () -> {
          clock.advance(1);
          return client.getToken().equals("t3");
        });
  }

  @Test
  void theApisOwn403KeepsItsBody() {
    try (var api =
        new Server(
            seen -> new Reply(403, Map.of("message", "This order is not yours"), Map.of()))) {
      String body =
          client
              .restClient()
              .build()
              .get()
              .uri(api.url)
              .exchange((request, response) -> response.bodyTo(String.class));
      assertThat(body).isEqualTo("{\"message\":\"This order is not yours\"}");
    }
  }

  @Test
  void noTokenGoesToAStrangerOrOverPlainHttp() {
    try (var api = new Server(seen -> new Reply(307, Map.of(), Map.of("location", issuer.url)))) {
      assertThat(post(api.url)).isEqualTo(307);
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> post("http://api.invalid"))
        .withMessageContaining("HTTPS");
  }
}
