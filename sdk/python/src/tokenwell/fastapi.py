"""A dependency for FastAPI. Install it with the extra: tokenwell[fastapi]."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from enum import Enum
from typing import Annotated, NoReturn, cast
from urllib.parse import quote

from fastapi import Depends, HTTPException, WebSocketException, params, status
from fastapi.dependencies.models import Dependant
from fastapi.requests import HTTPConnection
from fastapi.security import HTTPBearer

from ._errors import VerificationError
from ._proof_url import escape_path
from ._request import Request, read_request
from ._verified_token import VerifiedToken
from ._verifier import Verifier

__all__ = ["require"]


class _Reader(HTTPBearer):
    """Reads a request once, for all of its guards. As an HTTPBearer, it also shows in the OpenAPI document."""

    async def __call__(self, connection: HTTPConnection) -> Request:  # type: ignore[override]
        scope = connection.scope
        if "tokenwell.request" not in scope:
            # ASGI lets a server leave raw_path out. A WebSocket has no method, and opens with a GET.
            path = escape_path(scope.get("raw_path") or quote(scope["path"], safe="/:@!$&'()*+,;="))
            scope["tokenwell.request"] = read_request(scope.get("method", "GET"), path, connection.headers)
        return cast(Request, scope["tokenwell.request"])


_Request = Annotated[Request, Depends(_Reader(scheme_name="HTTPBearer"))]


def _as_handlers_see(dependant: Dependant, name: str, raw: object) -> Iterator[str]:
    # A route lists a parameter of its router's prefix among those of the query.
    for field in dependant.path_params + dependant.query_params:
        if name in (field.alias, getattr(field, "validation_alias", None)):
            value, errors = field.validate(raw)
            # FastAPI itself refuses a value with errors.
            if not errors:
                yield str(value.value if isinstance(value, Enum) else value)
    for each in dependant.dependencies:
        yield from _as_handlers_see(each, name, raw)


def _target(connection: HTTPConnection, name: str) -> str | None:
    """None if the route's type would turn the merchant into another, as int turns 0042 into 42."""
    raw = connection.path_params.get(name)
    if raw is None:
        return None
    # Newer releases of FastAPI keep the dependencies that include_router adds apart from the route.
    included = connection.scope.get("fastapi", {}).get("effective_route_context")
    dependant = getattr(included, "dependant", None) or connection.scope["route"].dependant
    return str(raw) if all(seen == str(raw) for seen in _as_handlers_see(dependant, name, raw)) else None


def _refusal(connection: HTTPConnection, error: VerificationError) -> Exception:
    if connection.scope["type"] == "websocket":
        code = status.WS_1013_TRY_AGAIN_LATER if error.status == 503 else status.WS_1008_POLICY_VIOLATION
        return WebSocketException(code, error.code)
    return HTTPException(error.status, {"code": error.code, "message": error.message}, error.headers)


class _Requirement(params.Depends):
    """Both a dependency and its own Depends, so that a route that leaves Depends out is checked all the same."""

    def __init__(self, verifier: Verifier, permissions: tuple[str, ...], target_param: str | None) -> None:
        super().__init__(self.__call__)
        self._verifier, self._permissions, self._target_param = verifier, permissions, target_param

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> NoReturn:
        """Pydantic meets a guard only where FastAPI has overlooked it, as inside a union."""
        raise TypeError(
            "FastAPI would not run this guard. Write Annotated[VerifiedToken, Depends(...)], with no | None."
        )

    async def __call__(self, connection: HTTPConnection, request: _Request) -> VerifiedToken:
        try:
            if self._target_param is None:
                return await self._verifier._check_async(request, self._permissions)
            return await self._verifier._check_async(
                request, self._permissions, _target(connection, self._target_param)
            )
        except VerificationError as error:
            raise _refusal(connection, error) from error


def require(
    verifier: Verifier, permissions: Sequence[str] = (), *, target_param: str | None = None
) -> Callable[..., Awaitable[VerifiedToken]]:
    """target_param names the path parameter that holds the merchant. On a route without it, no token passes."""
    if isinstance(permissions, str):
        raise TypeError("permissions must be a list.")
    # An iterator would be empty from the second call on.
    return _Requirement(verifier, tuple(permissions), target_param)
