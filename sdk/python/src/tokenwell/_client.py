from __future__ import annotations

import logging
import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime

import httpx

from ._credentials import from_content, from_file
from ._errors import ExpiryWarning, TokenError
from ._httpx_auth import Auth
from ._token_cache import TokenCache
from ._token_request import Grant, request_token
from ._work import run, run_async

_WARNING_PERIOD = 14 * 24 * 3600


class Client:
    """Gets and renews tokens. Make one and keep it: it holds one token for all threads."""

    def __init__(
        self,
        credentials_file: str | os.PathLike[str] | None = None,
        *,
        credentials: Mapping[str, object] | None = None,
        installation_id: str | None = None,
        permissions: Sequence[str] | None = None,
        resource: str | None = None,
        on_expiring: Callable[[datetime], object] | None = None,
        http_client: httpx.Client | None = None,
        now: Callable[[], float] = time.time,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        if (credentials_file is None) == (credentials is None):
            raise TokenError("configuration", "Give one of credentials_file and credentials.")
        scope = None if permissions is None else " ".join(permissions)
        # An empty scope would ask for everything.
        if isinstance(permissions, str) or (scope is not None and not scope.strip()):
            raise TokenError("configuration", "permissions is empty or not a list. Name some, or leave it out.")
        if resource is not None and not resource.strip():
            raise TokenError("configuration", "resource is empty. Name an API, or leave it out.")
        if installation_id is not None and not (isinstance(installation_id, str) and installation_id.strip()):
            raise TokenError("configuration", "installation_id is empty or not text.")
        self._credentials = from_content(credentials) if credentials_file is None else from_file(credentials_file)
        self._path = None if credentials_file is None else os.path.abspath(credentials_file)
        self._http = http_client
        extra = {"installation_id": installation_id, "scope": scope, "resource": resource}
        self._extra = {name: value for name, value in extra.items() if value}
        self._on_expiring = on_expiring or self._warn
        self._told: datetime | None = None
        self._now = now
        self._tokens = TokenCache(self._request, self._note_expiry, now, sleep)

    def get_token(self, timeout: float | None = None) -> str:
        """Raises TokenError. A timeout, in seconds, ends this call's wait, while the request goes on for others."""
        return run(self._tokens.get(timeout))

    async def get_token_async(self) -> str:
        """The same for asyncio and trio. Cancel it to end the wait."""
        return await run_async(self._tokens.get(None))

    @property
    def auth(self) -> Auth:
        """For the `auth` argument of requests or httpx. After a 401 it renews the token, and tries once more."""
        return Auth(self._tokens)

    def _request(self, timeout: float) -> Grant:
        try:
            return request_token(self._http, self._credentials, self._extra, timeout, self._now())
        except TokenError as error:
            if error.kind != "refused" or not self._take_replaced_file():
                raise
        return request_token(self._http, self._credentials, self._extra, timeout, self._now())

    def _take_replaced_file(self) -> bool:
        before = self._credentials
        # Opening a pipe again would wait for a writer.
        if self._path and os.path.isfile(self._path):
            # The file may be half written, and the refusal then says more.
            with suppress(TokenError):
                self._credentials = from_file(self._path)
        return self._credentials != before

    def _note_expiry(self, grant: Grant) -> None:
        expiry = grant.credentials_expire_at
        if expiry and expiry != self._told and expiry.timestamp() - self._now() <= _WARNING_PERIOD:
            self._told = expiry
            try:
                self._on_expiring(expiry)
            except Exception:
                # The token is good, whatever the callback does.
                logging.getLogger("tokenwell").exception("on_expiring failed.")

    def _warn(self, expiry: datetime) -> None:
        message = f"The credentials {self._credentials.client_id}, or this secret of theirs, stop working at {expiry}."
        warnings.warn(message, ExpiryWarning, stacklevel=1)
