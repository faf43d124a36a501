from typing import Literal

_STATUSES = {
    "permission_missing": 403,
    "target_mismatch": 403,
    "keys_unavailable": 503,
    "introspection_unavailable": 503,
}
# Each with its key's kty and crv.
PROOF_ALGORITHMS = {
    "ES256": ("EC", "P-256"),
    "ES384": ("EC", "P-384"),
    "PS256": ("RSA", None),
    "RS256": ("RSA", None),
    "Ed25519": ("OKP", "Ed25519"),
}


class VerificationError(Exception):
    """Why a token was not accepted. The message never quotes the token, and is safe to send to the caller."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.status = _STATUSES.get(code, 401)
        self._schemes: tuple[str, ...] = ("Bearer",)

    def __str__(self) -> str:
        return self.message

    @property
    def headers(self) -> dict[str, str]:
        """The headers to answer with (RFC 6750 §3 and RFC 9449 §7.1)."""
        if self.status == 503:
            return {}
        schemes = ("DPoP",) if self.code in ("proof_missing", "proof_invalid") else self._schemes
        return {"WWW-Authenticate": ", ".join(map(self._challenge, schemes))}

    def _challenge(self, scheme: str) -> str:
        parameters = []
        if self.code == "proof_invalid":
            parameters.append('error="invalid_dpop_proof"')
        elif self.status == 403:
            parameters.append('error="insufficient_scope"')
        elif self.code != "token_missing":
            parameters.append('error="invalid_token"')
        if scheme == "DPoP":
            parameters.append(f'algs="{" ".join(PROOF_ALGORITHMS)}"')
        return f"{scheme} {', '.join(parameters)}".strip()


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
