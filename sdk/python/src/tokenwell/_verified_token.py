from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from inspect import Signature
from typing import Any


def _refuse_request_data(value: object) -> object:
    # FastAPI may turn a token that a route returns into a dict. No request can hold a datetime.
    if isinstance(value, VerifiedToken) or (isinstance(value, dict) and isinstance(value.get("issued_at"), datetime)):
        return value
    raise ValueError("A VerifiedToken cannot come from a request's data. Use Depends(require(...)).")


@dataclass(frozen=True)
class VerifiedToken:
    client_id: str
    target_id: str
    """The merchant whose data the token may touch."""
    permissions: tuple[str, ...]
    claims: dict[str, Any]
    """The extra claims that the operator set."""
    token_id: str
    issued_at: datetime
    expires_at: datetime
    key_thumbprint: str | None = None
    """For a bound token, the RFC 7638 thumbprint of the key that the caller has proven to hold."""

    # With an empty Depends(), FastAPI would fill the fields that it sees here from the request.
    __signature__ = Signature()

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: Callable[[type], Any]) -> Any:
        """With no dependency at all, FastAPI would build the caller from the request's body."""
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(_refuse_request_data, handler(source))
