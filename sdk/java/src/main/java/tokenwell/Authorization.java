package tokenwell;

import java.util.List;

/** A request's Authorization header. The token is null under a scheme that is not ours. */
record Authorization(boolean isDpop, String token) {
  static Authorization of(List<String> lines) {
    // Spring reads the first, and a proxy may have judged another.
    if (lines.size() > 1) {
      throw VerificationException.malformed();
    }
    String[] words = (lines.isEmpty() ? "" : lines.get(0)).strip().split("\\s+", 2);
    boolean isDpop = words[0].equalsIgnoreCase("DPoP");
    boolean hasToken = words.length == 2 && (isDpop || words[0].equalsIgnoreCase("Bearer"));
    return new Authorization(isDpop, hasToken ? words[1] : null);
  }

  /** A record's own would print the token. */
  @Override
  public String toString() {
    return "Authorization";
  }
}
