package tokenwell;

import static tokenwell.VerificationException.proofInvalid;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;

/** The proofs that have been taken (RFC 9449 §11.1). Times are in seconds since 1970. */
final class ProofMemory {
  static final int WINDOW_SECONDS = 60;

  private record Spent(String id, double issuedAt) {}

  private static final class Client {
    final Set<String> ids = new HashSet<>();
    final Queue<Spent> oldestFirst =
        new PriorityQueue<>(Comparator.comparingDouble(Spent::issuedAt));

    /** A proof no later than this may have been dropped for room, so none can be taken. */
    double droppedUpTo = Double.NEGATIVE_INFINITY;
  }

  private final Map<String, Client> clients = new HashMap<>();
  private final int capacity;
  private int size;
  private double sweptAt;

  /** A slow thread, or a clock set back, may still find a forgotten proof to be fresh. */
  private double expiredUpTo = Double.NEGATIVE_INFINITY;

  ProofMemory(int capacity) {
    this.capacity = capacity;
  }

  synchronized void spend(String clientId, String id, double issuedAt, double now) {
    if (size >= capacity || Math.abs(now - sweptAt) >= 1) {
      forgetExpired(now);
    }
    Client client = clients.computeIfAbsent(clientId, unknown -> new Client());
    if (client.ids.contains(id)) {
      throw proofInvalid("The proof's jti has been used. Make a new proof for each request.");
    }
    if (issuedAt <= Math.max(client.droppedUpTo, expiredUpTo)) {
      throw proofInvalid("The proof is too old to be told from a used one. Make a new proof.");
    }
    if (size >= capacity) {
      makeRoom();
    }
    client.ids.add(id);
    client.oldestFirst.add(new Spent(id, issuedAt));
    size++;
  }

  synchronized int clientCount() {
    return clients.size();
  }

  private void forgetExpired(double now) {
    sweptAt = now;
    double earliest = now - WINDOW_SECONDS;
    for (var remaining = clients.values().iterator(); remaining.hasNext(); ) {
      Client client = remaining.next();
      while (!client.ids.isEmpty() && client.oldestFirst.element().issuedAt < earliest) {
        expiredUpTo = Math.max(expiredUpTo, forgetOldest(client));
      }
      if (client.ids.isEmpty() && client.droppedUpTo < earliest) {
        expiredUpTo = Math.max(expiredUpTo, client.droppedUpTo);
        remaining.remove();
      }
    }
  }

  /** The client that holds the most pays, so a flood touches nobody else. */
  private void makeRoom() {
    Client largest =
        Collections.max(clients.values(), Comparator.comparingInt(client -> client.ids.size()));
    for (int left = Math.max(1, largest.ids.size() / 10); left > 0; left--) {
      largest.droppedUpTo = Math.max(largest.droppedUpTo, forgetOldest(largest));
    }
  }

  private double forgetOldest(Client client) {
    Spent oldest = client.oldestFirst.remove();
    client.ids.remove(oldest.id);
    size--;
    return oldest.issuedAt;
  }
}
