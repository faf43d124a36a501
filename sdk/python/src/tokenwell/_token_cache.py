"""One token for all threads."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

from ._errors import TokenError
from ._retry import TIMEOUT, with_retries
from ._token_request import Grant
from ._work import Steps, Work, reset_after_fork

# Shares of a token's life: when to renew it, when to stop using it, and how long to rest after a failure.
_RENEW_AT, _USE_UNTIL, _REST = 0.8, 0.98, 0.01
_EARLY_WAIT = 0.25
# An API that refuses a new token too will refuse the next. Renewing at every call would use up the limit.
_REST_AFTER_REFUSAL = 10


@dataclass
class _Held:
    token: str = field(repr=False)
    asked_at: float
    lifetime: float
    renew_at: float
    renewed_in_vain_at: float = float("-inf")

    def is_usable(self, now: float) -> bool:
        return 0 <= now - self.asked_at < self.lifetime * _USE_UNTIL


class TokenCache:
    def __init__(
        self,
        request: Callable[[float], Grant],
        on_grant: Callable[[Grant], None],
        now: Callable[[], float],
        sleep: Callable[[float], None],
    ) -> None:
        self._request, self._on_grant, self._now, self._sleep = request, on_grant, now, sleep
        self._untold: SimpleQueue[Grant] = SimpleQueue()
        self._held: _Held | None = None
        self._failure: TokenError | None = None
        self._failed_at = float("-inf")
        self.forget_threads()
        reset_after_fork.add(self)

    def forget_threads(self) -> None:
        self._lock = threading.Lock()
        self._renewal: Work[str | None] | None = None

    def get(self, timeout: float | None) -> Steps[str]:
        held = self._usable()
        if held and (early := self._start_early(held)):
            # A short wait usually lets the renewal end before a serverless host freezes the process.
            yield early, _EARLY_WAIT if timeout is None else min(_EARLY_WAIT, timeout)
        return (yield from self._other_than(None, timeout))

    def replace(self, refused: str, timeout: float | None) -> Steps[str | None]:
        """A token to try in place of one that an API refused, if there is a point. Others keep using the old one."""
        held = self._usable()
        if held and held.token == refused and 0 <= self._now() - held.renewed_in_vain_at < _REST_AFTER_REFUSAL:
            return None
        try:
            return (yield from self._other_than(refused, timeout))
        except TokenError:
            self.rest(refused)
            raise

    def rest(self, token: str) -> None:
        """For a while, refusals of this token cause no renewal."""
        if (held := self._held) and held.token == token:
            held.renewed_in_vain_at = self._now()

    def _usable(self) -> _Held | None:
        held = self._held
        return held if held and held.is_usable(self._now()) else None

    def _running(self) -> Work[str | None] | None:
        return self._renewal if self._renewal and not self._renewal.done.is_set() else None

    def _start_early(self, held: _Held) -> Work[str | None] | None:
        with self._lock:
            if self._running() or self._held is not held or self._now() < held.renew_at:
                return None
            self._renewal = Work(lambda: self._renew_early(held))
            return self._renewal

    def _held_or_renewal(self, refused: str | None) -> str | Work[str | None]:
        with self._lock:
            running, held = self._running(), self._usable()
            if held and held.token != refused:
                return held.token
            if running:
                return running
            if self._failure and 0 <= self._now() - self._failed_at < self._failure.retry_after:
                raise self._failure.with_traceback(None)
            self._renewal = Work(self._renew)
            return self._renewal

    def _other_than(self, refused: str | None, timeout: float | None) -> Steps[str]:
        began, token = time.monotonic(), None
        # An early renewal that fails gives None, and one with retries then follows.
        while token is None:
            found = self._held_or_renewal(refused)
            if isinstance(found, str):
                token = found
                break
            yield found, None if timeout is None else max(0, began + timeout - time.monotonic())
            if not found.done.is_set():
                raise TokenError("unavailable", f"No token came within the call's timeout of {timeout} seconds.")
            token = found.result()
        # On the caller's thread and outside the lock, since the listener may want a token itself.
        with suppress(Empty):
            self._on_grant(self._untold.get_nowait())
        return token

    def _ask(self, timeout: float) -> str:
        asked_at = self._now()
        grant = self._request(timeout)
        self._untold.put(grant)
        self._held = _Held(grant.token, asked_at, grant.lifetime, asked_at + grant.lifetime * _RENEW_AT)
        return grant.token

    def _renew_early(self, held: _Held) -> str | None:
        try:
            return self._ask(TIMEOUT)
        except TokenError as error:
            held.renew_at = self._now() + max(held.lifetime * _REST, error.retry_after)
            return None

    def _renew(self) -> str | None:
        try:
            return with_retries(self._ask, self._now, self._sleep)
        except TokenError as error:
            self._failure, self._failed_at = error, self._now()
            raise
