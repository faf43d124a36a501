package tokenwell;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class ProofMemoryTest {
  final ProofMemory memory = new ProofMemory(21);

  boolean takes(String client, String id, double issuedAt, double now) {
    try {
      memory.spend(client, id, issuedAt, now);
      return true;
    } catch (VerificationException refusal) {
      return false;
    }
  }

  @Test
  void aFloodCostsOnlyItsSenderAndLetsNoReplayPass() {
    assertThat(takes("quiet", "first", 950, 1000)).isTrue();
    for (int count = 0; count < 21; count++) {
      assertThat(takes("loud", "id" + count, 960 + count, 1000)).isTrue();
    }
    for (int count = 0; count < 21; count++) {
      assertThat(takes("loud", "id" + count, 960 + count, 1000)).isFalse();
    }
    assertThat(takes("loud", "as old as a dropped one", 961, 1000)).isFalse();
    assertThat(takes("loud", "a little later", 961.5, 1000)).isTrue();
    assertThat(takes("quiet", "first", 950, 1000)).isFalse();
    assertThat(takes("quiet", "second", 945, 1000)).isTrue();
  }

  @Test
  void idleClientsGoAndAClockSetBackRevivesNoProof() {
    takes("idle", "first", 1000, 1000);
    takes("busy", "first", 1061, 1061);
    assertThat(memory.clientCount()).isEqualTo(1);
    assertThat(takes("idle", "first", 1000, 1030)).isFalse();
  }

  @Test
  void oneOfManyThreadsSpendsAProof() throws Exception {
    var taken = new AtomicInteger();
    Support.together(() -> "" + taken.addAndGet(takes("shop", "one", 1000, 1000) ? 1 : 0));
    assertThat(taken).hasValue(1);
  }
}
