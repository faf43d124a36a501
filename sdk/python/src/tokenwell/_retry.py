import random
import time
from collections.abc import Callable

from ._errors import TokenError

_DEADLINE, TIMEOUT = 15.0, 5.0


def with_retries(ask: Callable[[float], str], now: Callable[[], float], sleep: Callable[[float], None]) -> str:
    """`ask` takes the timeout of one try."""
    began, began_steadily = now(), time.monotonic()
    slept, failures, timeout = 0.0, 0, TIMEOUT
    while True:
        try:
            return ask(timeout)
        except TokenError as error:
            # Jitter comes on top of Retry-After, or every throttled caller would return at the same moment.
            wait = error.retry_after + min(5, 0.2 * 2**failures) * random.uniform(0.5, 1)
            # A clock can be set back, and a steady timer stops while the machine sleeps.
            left = _DEADLINE - max(now() - began, time.monotonic() - began_steadily, slept) - wait
            if error.kind == "refused" or left <= 0:
                raise
        sleep(wait)
        slept, failures, timeout = slept + wait, failures + 1, min(TIMEOUT, max(left, 1))
