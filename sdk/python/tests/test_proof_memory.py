import time
from concurrent.futures import ThreadPoolExecutor

from tokenwell import VerificationError
from tokenwell._proof_memory import ProofMemory


def takes(memory, *proof):
    try:
        memory.spend(*proof)
    except VerificationError:
        return False
    return True


def test_a_flood_lets_no_replay_pass_and_touches_nobody_else(clock):
    memory, now = ProofMemory(clock.now, limit=20), clock.time
    quiet = ("quiet", "one", now - 59)
    flood = [("loud", str(number), now - 50 + number) for number in range(50)]
    assert all(takes(memory, *proof) for proof in [quiet, *flood])
    assert sum(len(client.ids) for client in memory._clients.values()) <= 20
    assert not any(takes(memory, *proof) for proof in [quiet, *flood])
    assert takes(memory, "quiet", "two", now - 59)
    assert takes(memory, "loud", "fresh", now)


def test_a_client_that_lost_every_proof_still_cannot_replay(clock):
    memory, now = ProofMemory(clock.now, limit=1), clock.time
    assert takes(memory, "first", "one", now) and takes(memory, "second", "one", now)
    clock.time += 60
    assert not takes(memory, "first", "one", now)


def test_expired_proofs_and_idle_clients_go(clock):
    memory = ProofMemory(clock.now)
    memory.spend("idle", "one", clock.time)
    memory.spend("busy", "one", clock.time)
    clock.time += 61
    assert takes(memory, "busy", "one", clock.time)
    assert (list(memory._clients), memory._count) == (["busy"], 1)


def test_one_thread_at_a_time_spends(clock):
    inside, overlaps = [], []

    def yielding_clock():
        inside.append(None)
        time.sleep(0.001)
        overlaps.append(len(inside))
        inside.pop()
        return clock.time

    memory = ProofMemory(yielding_clock)
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda _: takes(memory, "client", "one", clock.time), range(16))) == 1
    assert max(overlaps) == 1
