"""The one place that reads a request's token and proofs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol


class _HasItems(Protocol):
    def items(self) -> Iterable[tuple[str, str]]: ...


Headers = _HasItems | Iterable[tuple[str, str]]


@dataclass(frozen=True)
class Request:
    """A bare token is a request with the Bearer scheme and nothing else."""

    token: str | None = field(repr=False)
    has_dpop_scheme: bool = False
    proofs: tuple[str, ...] = field(default=(), repr=False)
    method: str = ""
    path: str = ""
    proven_to: set[object] = field(default_factory=set)
    """Who has taken this request's proof. A second guard on the same request must not see a replay."""


def read_request(method: str, path: str, headers: Headers) -> Request:
    lines = [(name.lower(), value) for name, value in (headers.items() if hasattr(headers, "items") else headers)]
    authorizations = [value for name, value in lines if name == "authorization"]
    # Of two headers, a proxy may have judged the other.
    if len(authorizations) != 1:
        return Request(None)
    scheme, _, token = authorizations[0].partition(" ")
    if scheme.lower() not in ("bearer", "dpop"):
        return Request(None)
    proofs = tuple(value for name, value in lines if name == "dpop")
    return Request(token.strip(" "), scheme.lower() == "dpop", proofs, method, path)
