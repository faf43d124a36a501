package tokenwell;

import com.nimbusds.jose.util.JSONObjectUtils;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;

final class Vectors {
  static final Map<String, Object> ALL;
  static final List<Map<String, Object>> CASES;
  static final List<Map<String, Object>> KEYS;

  static {
    try {
      ALL = JSONObjectUtils.parse(Files.readString(Path.of("../vectors.json")));
      CASES = List.of(JSONObjectUtils.getJSONObjectArray(ALL, "cases"));
      KEYS =
          List.of(
              JSONObjectUtils.getJSONObjectArray(
                  JSONObjectUtils.getJSONObject(ALL, "jwks"), "keys"));
    } catch (Exception error) {
      throw new IllegalStateException(error);
    }
  }

  private Vectors() {}

  static String token(String name) {
    return (String)
        CASES.stream()
            .filter(each -> each.get("name").equals(name))
            .findAny()
            .orElseThrow()
            .get("token");
  }

  static Server.Reply keysWithout(String kid) {
    return new Server.Reply(
        200,
        Map.of("keys", KEYS.stream().filter(key -> !key.get("kid").equals(kid)).toList()),
        Map.of());
  }

  static Stream<Named<Map<String, Object>>> list(String name) {
    List<Map<String, Object>> cases = Support.cast(ALL.get(name));
    return cases.stream().map(each -> Named.of((String) each.get("name"), each));
  }

  /** Keys come from the first server, and answers about tokens from the second. */
  static VerifierBuilder builder(Server keys, Server answers, Support.Clock clock) {
    var builder =
        TokenwellVerifier.builder((String) ALL.get("issuer"), (String) ALL.get("audience"))
            .requestFactory(
                (url, method) ->
                    Http.DEFAULT_REQUESTS.createRequest(
                        URI.create(url.getPath().equals("/introspect") ? answers.url : keys.url),
                        method));
    builder.clock = clock;
    return builder;
  }

  static TokenwellVerifier verifier(Server issuer, Support.Clock clock) {
    return builder(issuer, issuer, clock).build();
  }
}
