"""The checks of a token's claims, once its signature is known to be good."""

import math
from datetime import datetime, timezone
from typing import Any

from ._errors import VerificationError
from ._verified_token import VerifiedToken

MALFORMED = ("token_malformed", "The token is not a well-formed access token.")
_LEEWAY = 5
_OWN_CLAIMS = {"iss", "aud", "sub", "client_id", "target_id", "scope", "iat", "nbf", "exp", "jti", "cnf"}


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _key_thumbprint(claims: dict[str, Any]) -> str | None:
    """RFC 9449 §6.1. A token with a binding of any other kind must not pass as unbound."""
    if "cnf" not in claims:
        return None
    thumbprint = claims["cnf"].get("jkt") if isinstance(claims["cnf"], dict) else None
    if not isinstance(thumbprint, str) or not thumbprint:
        raise VerificationError(*MALFORMED)
    return thumbprint


def read_claims(claims: dict[str, Any], issuer: str, audience: str, now: float) -> VerifiedToken:
    if claims.get("iss") != issuer:
        raise VerificationError("issuer_mismatch", "The token comes from another issuer.")
    named = claims.get("aud")
    if audience not in (named if isinstance(named, list) else [named]):
        raise VerificationError("audience_mismatch", "The token is meant for another audience.")
    times = [claims.get("exp"), claims.get("iat"), claims.get("nbf", 0)]
    texts = [claims.get(name) for name in ("client_id", "target_id", "scope", "jti")]
    if not all(map(_is_time, times)) or not all(isinstance(text, str) for text in texts) or not claims["target_id"]:
        raise VerificationError(*MALFORMED)
    if claims["exp"] <= now - _LEEWAY:
        raise VerificationError("token_expired", "The token has expired. Request a new one.")
    if max(claims["iat"], claims.get("nbf", 0)) > now + _LEEWAY:
        raise VerificationError("token_not_yet_valid", "The token is not valid yet. Check the clock.")
    return VerifiedToken(
        client_id=claims["client_id"],
        target_id=claims["target_id"],
        permissions=tuple(name for name in claims["scope"].split(" ") if name),
        claims={name: value for name, value in claims.items() if name not in _OWN_CLAIMS},
        token_id=claims["jti"],
        issued_at=datetime.fromtimestamp(claims["iat"], timezone.utc),
        expires_at=datetime.fromtimestamp(claims["exp"], timezone.utc),
        key_thumbprint=_key_thumbprint(claims),
    )
