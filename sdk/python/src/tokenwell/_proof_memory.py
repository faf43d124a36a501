"""The proofs that this process has taken (RFC 9449 §11.1)."""

import heapq
import math
import threading
from collections.abc import Callable

from ._proof import hash_of, invalid_proof
from ._work import reset_after_fork

WINDOW = 60
"""The seconds that a proof's iat may be off, either way."""
_MAX_PROOFS = 100_000


class _ClientProofs:
    def __init__(self) -> None:
        self.ids: set[str] = set()
        self.oldest_first: list[tuple[float, str]] = []
        # The latest iat that was dropped for room. A proof no later than that may be a replay.
        self.dropped_until = -math.inf

    def drop_oldest(self) -> float:
        issued_at, proof_id = heapq.heappop(self.oldest_first)
        self.ids.remove(proof_id)
        return issued_at


class ProofMemory:
    def __init__(self, now: Callable[[], float], limit: int = _MAX_PROOFS) -> None:
        self._now, self._limit = now, limit
        self._clients: dict[str, _ClientProofs] = {}
        self._count, self._swept_at = 0, -math.inf
        self.forget_threads()
        reset_after_fork.add(self)

    def forget_threads(self) -> None:
        self._lock = threading.Lock()

    def spend(self, client_id: str, jti: str, issued_at: float) -> None:
        """Checks the time too, under the lock, or another thread could forget a proof that this one found fresh."""
        proof_id = hash_of(jti)
        with self._lock:
            now = self._now()
            _check_time(issued_at, now)
            if self._count >= self._limit or abs(now - self._swept_at) >= 1:
                self._sweep(now)
            client = self._clients.setdefault(client_id, _ClientProofs())
            if proof_id in client.ids:
                raise invalid_proof("The proof's jti has been used. Make a new proof for each request.")
            if issued_at <= client.dropped_until:
                raise invalid_proof("This client has sent too many proofs to rule out a replay. Make a new proof.")
            if self._count >= self._limit:
                self._make_room()
            client.ids.add(proof_id)
            heapq.heappush(client.oldest_first, (issued_at, proof_id))
            self._count += 1

    def _sweep(self, now: float) -> None:
        self._swept_at = now
        for client_id, client in list(self._clients.items()):
            while client.oldest_first and now - client.oldest_first[0][0] > WINDOW:
                client.drop_oldest()
                self._count -= 1
            if not client.ids and now - client.dropped_until > WINDOW:
                del self._clients[client_id]

    def _make_room(self) -> None:
        largest = max(self._clients.values(), key=lambda client: len(client.ids))
        for _ in range(math.ceil(len(largest.ids) / 10)):
            largest.dropped_until = max(largest.dropped_until, largest.drop_oldest())
            self._count -= 1


def _check_time(issued_at: float, now: float) -> None:
    """RFC 9449 §4.3, check 11."""
    if abs(now - issued_at) > WINDOW:
        seconds, side = round(abs(now - issued_at)), "behind" if issued_at < now else "ahead of"
        raise invalid_proof(f"The proof's iat is {seconds} seconds {side} our clock, and may be {WINDOW} off.")
