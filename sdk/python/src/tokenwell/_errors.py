from typing import Literal

_STATUSES = {
    "permission_missing": 403,
    "target_mismatch": 403,
    "keys_unavailable": 503,
    "introspection_unavailable": 503,
}


class VerificationError(Exception):
    """Why a token was not accepted. The message never quotes the token, and is safe to send to the caller."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.status = _STATUSES.get(code, 401)

    def __str__(self) -> str:
        return self.message

    @property
    def headers(self) -> dict[str, str]:
        """The headers to answer with (RFC 6750 §3)."""
        if self.status == 503:
            return {}
        if self.code == "token_missing":
            return {"WWW-Authenticate": "Bearer"}
        error = "insufficient_scope" if self.status == 403 else "invalid_token"
        return {"WWW-Authenticate": f'Bearer error="{error}"'}


class TokenError(Exception):
    """Why there is no token. It never holds the secret."""

    def __init__(
        self,
        kind: Literal["configuration", "refused", "throttled", "unavailable"],
        message: str,
        status: int | None = None,
        code: str | None = None,
        retry_after: float = 0,
    ) -> None:
        super().__init__(kind, message, status, code, retry_after)
        self.kind = kind
        self.message = message
        self.status = status
        self.code = code
        self.retry_after = retry_after

    def __str__(self) -> str:
        return self.message


class ExpiryWarning(UserWarning):
    """The credentials, or their secret, stop working within 14 days."""
