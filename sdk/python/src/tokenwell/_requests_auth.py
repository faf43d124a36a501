from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from ._errors import TokenError
from ._http import is_safe
from ._token_cache import TokenCache
from ._work import run

if TYPE_CHECKING:
    from requests import PreparedRequest, Response


def assert_safe(url: object) -> None:
    if not is_safe(str(url)):
        raise TokenError("configuration", "The API's URL must use HTTPS. Plain HTTP is for loopback alone.")


def is_short_403(status: int, headers: Mapping[str, str]) -> bool:
    """Only such a body is read, so that a caller's stream is left alone."""
    length = headers.get("content-length", "")
    return status == 403 and length.isdecimal() and int(length) <= 64


def is_gateway_refusal(body: bytes) -> bool:
    """API Gateway says no more than this when its authorizer refuses, so a new token is worth one try."""
    return body.strip() == b'{"message":"Forbidden"}'


def _origin(url: str | None) -> tuple[str, str]:
    return urlsplit(url or "")[:2]


def _refuses(response: Response) -> bool:
    if is_short_403(response.status_code, response.headers):
        return is_gateway_refusal(response.content)
    return response.status_code == 401


class RequestsAuth:
    """requests takes any callable, so this works without importing it."""

    def __init__(self, tokens: TokenCache) -> None:
        self._tokens = tokens

    def __call__(self, request: PreparedRequest) -> PreparedRequest:
        assert_safe(request.url)
        token = run(self._tokens.get(None))
        request.headers["Authorization"] = f"Bearer {token}"

        def renew_once(response: Response, **options: Any) -> Response:
            # After a redirect the answer may be a stranger's, and a stream cannot be sent twice.
            sent = response.request
            is_ours = _origin(sent.url) == _origin(request.url)
            may_repeat = is_ours and "Authorization" in sent.headers and isinstance(sent.body, str | bytes | None)
            renewed = run(self._tokens.replace(token, None)) if may_repeat and _refuses(response) else None
            if renewed is None:
                return response
            response.close()
            again = response.request.copy()
            again.headers["Authorization"] = f"Bearer {renewed}"
            response = response.connection.send(again, **options)
            if _refuses(response):
                self._tokens.rest(renewed)
            return response

        request.hooks["response"].append(renew_once)
        return request
