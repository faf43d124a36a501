"""Asks the service whether a token that has passed every other check still stands (RFC 7662)."""

import hashlib
import logging
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import count

import httpx

from ._credentials import pick_all, read_file
from ._errors import TokenError, VerificationError
from ._http import is_safe, send
from ._verified_token import VerifiedToken
from ._work import Steps, Work, reset_after_fork

_MAX_TOKENS, _MAX_DELAY, _TIMEOUT = 10_000, 900, 2.5


@dataclass(frozen=True)
class Introspect:
    """A resource-server credential, as its file or that file's content."""

    credentials_file: str | os.PathLike[str] | None = field(default=None, repr=False)
    _: KW_ONLY
    credentials: Mapping[str, object] | None = field(default=None, repr=False)
    delay_seconds: float = 0
    """How long an answer about a token is trusted, up to 900. A revocation can take that long."""


@dataclass(frozen=True)
class _Answer:
    asked_at: float
    serial: int
    """A clock cannot put a request and a call of the same instant in order."""
    permissions: list[str] | None
    """None if the token is revoked."""
    plan: object


@dataclass
class _Entry:
    answer: _Answer | None = None
    request: Work[None] | None = None


def _credentials_of(options: Introspect) -> dict[str, str]:
    path = options.credentials_file
    if (path is None) == (options.credentials is None):
        raise ValueError("Introspect takes one of credentials_file and credentials.")
    try:
        content = options.credentials if path is None else read_file(path)
        return pick_all(content, ("client_id", "client_secret"), os.fspath(path or "credentials"))
    except TokenError as error:
        raise ValueError(error.message) from None


class Introspector:
    def __init__(self, options: Introspect, issuer: str, now: Callable[[], float], http: httpx.Client | None) -> None:
        self._url, self._now, self._http = f"{issuer}/introspect", now, http
        self._credentials, self._delay = _credentials_of(options), options.delay_seconds
        if not is_safe(self._url):
            raise ValueError("introspect needs an issuer with HTTPS, or on loopback.")
        if not 0 <= self._delay <= _MAX_DELAY:
            raise ValueError(f"delay_seconds must be from 0 to {_MAX_DELAY}.")
        self._serials = count()
        self.forget_threads()
        reset_after_fork.add(self)

    def forget_threads(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[bytes, _Entry] = OrderedDict()

    def as_it_stands(self, text: str, token: VerifiedToken) -> Steps[VerifiedToken]:
        try:
            answer = yield from self._recent_answer(text)
        except OSError as error:
            message = "The issuer could not say whether the token is revoked. Try again."
            raise VerificationError("introspection_unavailable", message) from error
        if answer.permissions is None:
            raise VerificationError("token_revoked", "The token has been revoked. Request a new one.")
        standing = tuple(name for name in token.permissions if name in answer.permissions)
        claims = {**token.claims, "plan": answer.plan} if isinstance(answer.plan, str) else token.claims
        return replace(token, permissions=standing, claims=claims)

    def _entry(self, text: str) -> _Entry:
        # One ES256 token has two valid signatures, and each must not cost a request.
        key = hashlib.sha256(text.rpartition(".")[0].encode()).digest()
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            if len(self._entries) > _MAX_TOKENS:
                self._entries.popitem(last=False)
        return entry

    def _recent_answer(self, text: str) -> Steps[_Answer]:
        """A request that began before the call, by the delay or more, may have missed a revocation."""
        entry = self._entry(text)
        called_at, serial = self._now(), next(self._serials)
        while True:
            with self._lock:
                answer = entry.answer
                if answer and (answer.serial > serial or 0 <= called_at - answer.asked_at < self._delay):
                    return answer
                if not entry.request or entry.request.done.is_set():
                    entry.request = Work(lambda: self._refresh(entry, text))
                request = entry.request
            yield request, None
            # Those who waited for a request share its failure, or each would take a whole timeout in turn.
            request.result()

    def _refresh(self, entry: _Entry, text: str) -> None:
        try:
            entry.answer = self._ask(text)
        except OSError as error:
            logging.getLogger("tokenwell").warning("Could not introspect at %s: %s.", self._url, error)
            raise

    def _ask(self, text: str) -> _Answer:
        asked_at, serial = self._now(), next(self._serials)
        said = send(self._http, self._url, _TIMEOUT, {**self._credentials, "token": text})
        active, scope = said.body.get("active"), said.body.get("scope")
        if said.status == 200 and active is False:
            return _Answer(asked_at, serial, None, None)
        if said.status == 200 and active is True and isinstance(scope, str):
            return _Answer(asked_at, serial, scope.split(" "), said.body.get("plan"))
        raise OSError(f"it answered {said.status}, with nothing about the token")
