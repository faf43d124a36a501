from collections.abc import AsyncGenerator, Generator

import httpx

from ._requests_auth import RequestsAuth, assert_safe, is_gateway_refusal, is_short_403
from ._work import run, run_async


def _with_token(request: httpx.Request, token: str) -> httpx.Request:
    request.headers["Authorization"] = f"Bearer {token}"
    return request


def _timeout(request: httpx.Request) -> float | None:
    """The longest of the call's own timeouts."""
    limits = list(request.extensions.get("timeout", {}).values())
    return None if None in limits else max(limits, default=None)


def _refuses(response: httpx.Response, token: str, body: bytes) -> bool:
    """httpx drops the token on a redirect to another origin, so a stranger's answer never counts."""
    was_sent = response.request.headers.get("Authorization") == f"Bearer {token}"
    return was_sent and (response.status_code == 401 or is_gateway_refusal(body))


def _refuses_sync(response: httpx.Response, token: str) -> bool:
    is_short = is_short_403(response.status_code, response.headers)
    return _refuses(response, token, response.read() if is_short else b"")


async def _refuses_async(response: httpx.Response, token: str) -> bool:
    is_short = is_short_403(response.status_code, response.headers)
    return _refuses(response, token, await response.aread() if is_short else b"")


class Auth(RequestsAuth, httpx.Auth):
    """For requests and httpx alike. The body is read first, so that it can be sent twice."""

    def sync_auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        assert_safe(request.url)
        request.read()
        timeout = _timeout(request)
        token = run(self._tokens.get(timeout))
        response = yield _with_token(request, token)
        if _refuses_sync(response, token) and (renewed := run(self._tokens.replace(token, timeout))):
            # Only the last hop is sent again, since one that answered with a redirect may have had its effect.
            response = yield _with_token(response.request, renewed)
            if _refuses_sync(response, renewed):
                self._tokens.rest(renewed)

    async def async_auth_flow(self, request: httpx.Request) -> AsyncGenerator[httpx.Request, httpx.Response]:
        assert_safe(request.url)
        await request.aread()
        timeout = _timeout(request)
        token = await run_async(self._tokens.get(timeout))
        response = yield _with_token(request, token)
        if await _refuses_async(response, token) and (renewed := await run_async(self._tokens.replace(token, timeout))):
            response = yield _with_token(response.request, renewed)
            if await _refuses_async(response, renewed):
                self._tokens.rest(renewed)
