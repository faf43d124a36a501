package tokenwell;

import java.net.URI;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.util.Assert;

/** Where callers reach the API. No header has a say in this, since the caller writes those. */
final class PublicUrl {
  private static final Pattern PARTS =
      Pattern.compile("(?is)(https?)://([^/?#@]+)([^?#]*)([?#].*)?");
  private static final Pattern ESCAPE = Pattern.compile("%\\p{XDigit}{2}");
  private static final Pattern NEEDS_ESCAPE = Pattern.compile("[|\\[\\]^]");
  private static final Pattern UNRESERVED = Pattern.compile("[\\w.~-]");

  private final String origin;
  private final String basePath;

  PublicUrl(String url) {
    Assert.isTrue(
        url != null && Http.isSafe(url) && !url.contains("?") && !url.contains("#"),
        "The public URL of dpop must be HTTPS or on loopback, with no query or fragment.");
    URI parts = URI.create(normalize(url));
    origin = parts.getScheme() + "://" + parts.getRawAuthority();
    basePath = parts.getRawPath().replaceFirst("/+$", "");
  }

  /** A proxy may have taken the base path off, or left it on. */
  String of(String rawPath) {
    String path = rawPath.split("[?#]", 2)[0];
    if (!path.startsWith("/")) {
      path = "/" + path;
    }
    // Dot segments go first, or they could lead out of the base path to another API's URL.
    path = withoutDotSegments(normalizeEscapes(path));
    boolean hasBasePath = (path + "/").startsWith(basePath + "/");
    return normalize(origin + (hasBasePath ? "" : basePath) + path);
  }

  /** RFC 3986 §6.2.2 and §6.2.3, less the query and fragment. Null if it is no HTTP URL. */
  static String normalize(String url) {
    Matcher parts = PARTS.matcher(url);
    if (!parts.matches() || parts.group(3).startsWith("@")) {
      return null;
    }
    String scheme = parts.group(1).toLowerCase(Locale.ROOT);
    String defaultPort = scheme.equals("https") ? ":(443)?$" : ":(80)?$";
    String host = parts.group(2).toLowerCase(Locale.ROOT).replaceFirst(defaultPort, "");
    return scheme + "://" + host + withoutDotSegments(normalizeEscapes(parts.group(3)));
  }

  private static String normalizeEscapes(String path) {
    return ESCAPE
        .matcher(
            NEEDS_ESCAPE
                .matcher(path)
                .replaceAll(found -> "%%%02X".formatted((int) found.group().charAt(0))))
        .replaceAll(
            escape -> {
              String plain = Character.toString(Integer.parseInt(escape.group().substring(1), 16));
              return UNRESERVED.matcher(plain).matches()
                  ? plain
                  : escape.group().toUpperCase(Locale.ROOT);
            });
  }

  /** URI.normalize would also merge slashes, and so make two paths into one. */
  private static String withoutDotSegments(String path) {
    Deque<String> kept = new ArrayDeque<>();
    String[] segments = path.split("/", -1);
    for (int index = 1; index < segments.length; index++) {
      String segment = segments[index];
      if (segment.equals("..")) {
        kept.pollLast();
      }
      if (!segment.equals(".") && !segment.equals("..")) {
        kept.add(segment);
      } else if (index == segments.length - 1) {
        kept.add("");
      }
    }
    return "/" + String.join("/", kept);
  }
}
