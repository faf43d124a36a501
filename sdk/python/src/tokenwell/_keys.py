"""The issuer's keys, through a rotation and a short outage. PyJWKClient would fetch for every unknown kid."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import httpx
from jwt import PyJWK

from ._errors import VerificationError
from ._http import send
from ._work import reset_after_fork

_FRESH_FOR, _OUTAGE, _TIMEOUT = 300, 3600, 2.5
# The least time between fetches. It is short while there are no keys, since every call then fails.
_COOLDOWN, _COOLDOWN_WITH_NO_KEYS = 10, 1


def _understood(entries: list[Any]) -> Iterator[PyJWK]:
    """RFC 7517 §5: a key that is not understood does not spoil the rest. PyJWT raises many kinds of error for one."""
    for entry in entries:
        with suppress(Exception):
            yield PyJWK(entry)


class KeyCache:
    def __init__(self, url: str, now: Callable[[], float], http: httpx.Client | None) -> None:
        self._url, self._now, self._http = url, now, http
        self._keys: list[PyJWK] = []
        self._fetched_at = self._tried_at = float("-inf")
        self._failure: Exception | None = None
        self.forget_threads()
        reset_after_fork.add(self)

    def forget_threads(self) -> None:
        self._lock = threading.Lock()

    def find(self, kid: object, algorithm: str) -> PyJWK:
        is_fresh = self._is_within(self._fetched_at, _FRESH_FOR)
        key = self._held(kid, algorithm)
        if key and is_fresh:
            return key
        # During an outage, one caller waits for the next try.
        if self._lock.acquire(blocking=not (key and self._failure)):
            try:
                self._refresh()
            finally:
                self._lock.release()
        if key := self._held(kid, algorithm):
            return key
        # During an outage an unknown key may well be a good one.
        if failure := self._failure:
            raise VerificationError(
                "keys_unavailable", "The issuer's keys could not be fetched. Try again."
            ) from failure
        raise VerificationError("key_unknown", "The token is signed with a key that the issuer does not publish.")

    def _is_within(self, then: float, seconds: float) -> bool:
        return 0 <= self._now() - then < seconds

    def _usable(self) -> list[PyJWK]:
        return self._keys if self._is_within(self._fetched_at, _FRESH_FOR + _OUTAGE) else []

    def _held(self, kid: object, algorithm: str) -> PyJWK | None:
        return next((key for key in self._usable() if key.key_id == kid and key.algorithm_name == algorithm), None)

    def _refresh(self) -> None:
        if self._is_within(self._tried_at, _COOLDOWN if self._usable() else _COOLDOWN_WITH_NO_KEYS):
            return
        started_at = self._now()
        try:
            answer = send(self._http, self._url, _TIMEOUT)
            entries = answer.body.get("keys")
            if answer.status != 200 or not isinstance(entries, list):
                raise OSError(f"it answered {answer.status}, with no keys")
            self._keys = list(_understood(entries))
            self._fetched_at, self._failure = started_at, None
        except OSError as error:
            self._failure = error
            logging.getLogger("tokenwell").warning("Could not fetch the keys from %s: %s.", self._url, error)
        self._tried_at = self._now()
