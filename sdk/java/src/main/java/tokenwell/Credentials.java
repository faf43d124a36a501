package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.util.JSONObjectUtils;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.ParseException;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** A credentials file, read as editors and shells save it. An error never quotes it. */
record Credentials(String clientId, String clientSecret, String tokenEndpoint) {
  private static final Pattern HOLDS_SECRET = Pattern.compile("[{]|_[A-Za-z0-9]{49}");

  static Credentials read(Path file) {
    return parse(textOf(file));
  }

  /** A resource server gets no tokens, so its file needs no token endpoint. */
  static Credentials ofResourceServer(String text) {
    Map<String, Object> content = contentOf(text);
    return new Credentials(pick(content, "client_id"), pick(content, "client_secret"), null);
  }

  static String textOf(Path file) {
    // An error would print the path, and so the secret.
    if (HOLDS_SECRET.matcher(file.toString()).find()) {
      throw refusal("give the file's path, not its contents");
    }
    try (InputStream input = Files.newInputStream(file)) {
      byte[] saved = input.readNBytes(Http.MAX_BYTES + 1);
      if (saved.length > Http.MAX_BYTES) {
        throw refusal("the file is larger than 64 KiB");
      }
      return new String(saved, charsetOf(saved));
    } catch (IOException error) {
      throw refusal(file + " cannot be read (" + error.getClass().getSimpleName() + ")");
    }
  }

  private static Map<String, Object> contentOf(String text) {
    Map<String, Object> content =
        parseJson(text.replace("\ufeff", "").strip().replaceAll("\\A```.*\\R|```\\z", "").strip());
    if (content.get("v") instanceof Number version && version.intValue() > 1) {
      throw refusal("the file has a newer format. Upgrade tokenwell");
    }
    return content;
  }

  static Credentials parse(String text) {
    Map<String, Object> content = contentOf(text);
    var credentials =
        new Credentials(
            pick(content, "client_id"),
            pick(content, "client_secret"),
            pick(content, "token_endpoint"));
    if (!Http.isSafe(credentials.tokenEndpoint)) {
      throw refusal("token_endpoint must be an HTTPS URL. Plain HTTP is for loopback alone");
    }
    return credentials;
  }

  /** The file starts with ASCII, so a zero byte marks UTF-16 even with no byte-order mark. */
  private static Charset charsetOf(byte[] saved) {
    if (saved.length < 2) {
      return UTF_8;
    }
    if (saved[0] == (byte) 0xfe || saved[0] == 0) {
      return UTF_16BE;
    }
    return saved[0] == (byte) 0xff || saved[1] == 0 ? UTF_16LE : UTF_8;
  }

  /**
   * Only ASCII matters here, so a legacy code page does no harm, unless one of its letters ends in
   * a backslash.
   */
  private static Map<String, Object> parseJson(String text) {
    for (String candidate : List.of(text, text.replaceAll("\\P{ASCII}\\\\", "?"))) {
      try {
        if (candidate.startsWith("{")) {
          return JSONObjectUtils.parse(candidate);
        }
      } catch (ParseException error) {
        continue;
      }
    }
    throw refusal(
        "the file is not one JSON object; look for a comment, a stray comma, curly quotes or a missing end");
  }

  /** {@code client_id}, {@code clientId} and {@code CLIENT-ID} are one key. */
  private static String pick(Map<String, Object> content, String key) {
    Set<String> found = new HashSet<>();
    content.forEach(
        (name, value) -> {
          if (value == null || !lettersOf(name).equals(lettersOf(key))) {
            return;
          }
          if (!(value instanceof String text)) {
            throw refusal(key + " must be text in quotes");
          }
          found.add(text.replaceAll("(?U)\\A[\\s\\p{Cf}]+|[\\s\\p{Cf}]+\\z", ""));
        });
    if (found.size() > 1) {
      throw refusal(key + " is there twice, with different values");
    }
    return found.stream()
        .filter(text -> !text.isEmpty())
        .findAny()
        .orElseThrow(() -> refusal(key + " is missing"));
  }

  private static String lettersOf(String key) {
    return key.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", "");
  }

  private static IllegalArgumentException refusal(String cause) {
    return new IllegalArgumentException("Cannot use the credentials: " + cause + ".");
  }

  @Override
  public String toString() {
    return "Credentials[" + clientId + "]";
  }
}
