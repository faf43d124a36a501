import math
import re
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from enum import Enum
from typing import Any

import httpx
import jwt
from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from jwt.types import Options
from jwt.utils import base64url_decode, base64url_encode

from ._errors import VerificationError
from ._http import is_safe
from ._introspection import Introspect, Introspector
from ._keys import KeyCache
from ._verified_token import VerifiedToken
from ._work import Steps, run, run_async

_ALGORITHMS = ["RS256", "ES256"]
_LEEWAY = 5
# A decoder passes over padding, strange characters and spare bits, which would give one token many spellings.
_THREE_PARTS = re.compile(r"[\w-]*\.[\w-]*\.[\w-]*", re.ASCII)
_MAX_LENGTH = 16 * 1024
_OWN_CLAIMS = {"iss", "aud", "sub", "client_id", "target_id", "scope", "iat", "nbf", "exp", "jti"}
_SIGNATURE_ONLY: Options = {
    "verify_exp": False,
    "verify_nbf": False,
    "verify_iat": False,
    "verify_aud": False,
    "verify_iss": False,
}
_MALFORMED = ("token_malformed", "The token is not a well-formed access token.")
# Checks that wait for the issuer must not fill the pool of threads that the rest of an application uses.
_THREADS: RunVar[CapacityLimiter] = RunVar("tokenwell")


class _Unasked(Enum):
    """None cannot be the default, or a target that turned out to be missing would let every token through."""

    ANY_TARGET = "any"


class Verifier:
    """Checks tokens as RFC 9068 §4 asks. Make one and keep it: it holds the issuer's keys."""

    def __init__(
        self,
        *,
        issuer: str,
        audience: str,
        jwks_url: str | None = None,
        token_type: str = "at+jwt",
        introspect: Introspect | None = None,
        http_client: httpx.Client | None = None,
        now: Callable[[], float] = time.time,
    ) -> None:
        if not issuer or not audience or not token_type:
            raise ValueError("issuer, audience and token_type cannot be empty.")
        self._issuer, self._audience = issuer.removesuffix("/"), audience
        self._token_type, self._now = token_type.lower(), now
        jwks_url = jwks_url or f"{self._issuer}/.well-known/jwks.json"
        if not is_safe(jwks_url):
            raise ValueError("Keys must be fetched over HTTPS, or from loopback.")
        self._keys = KeyCache(jwks_url, now, http_client)
        self._introspector = None if introspect is None else Introspector(introspect, self._issuer, now, http_client)

    def verify(
        self,
        token: str | None,
        permissions: Sequence[str] = (),
        target_id: str | None | _Unasked = _Unasked.ANY_TARGET,
    ) -> VerifiedToken:
        """Raises VerificationError. With a target_id that is None or empty, no token passes."""
        return run(self._judge(token or "", self._signed(token), permissions, target_id))

    async def verify_async(
        self,
        token: str | None,
        permissions: Sequence[str] = (),
        target_id: str | None | _Unasked = _Unasked.ANY_TARGET,
    ) -> VerifiedToken:
        """The same, and it never blocks the event loop. Only fetching the keys can hold a thread."""
        limiter = _THREADS.get(None) or CapacityLimiter(40)
        _THREADS.set(limiter)
        signed = await to_thread.run_sync(self._signed, token, abandon_on_cancel=True, limiter=limiter)
        return await run_async(self._judge(token or "", signed, permissions, target_id))

    def _signed(self, token: str | None) -> VerifiedToken:
        if not token:
            raise VerificationError("token_missing", "Send a token as Authorization: Bearer TOKEN.")
        return self._read(self._signed_claims(token))

    def _judge(
        self, text: str, verified: VerifiedToken, permissions: Sequence[str], target_id: str | None | _Unasked
    ) -> Steps[VerifiedToken]:
        if isinstance(permissions, str):
            raise TypeError("permissions must be a list.")
        if self._introspector:
            verified = yield from self._introspector.as_it_stands(text, verified)
        if missing := [name for name in permissions if name not in verified.permissions]:
            raise VerificationError("permission_missing", f"The token lacks {', '.join(missing)}.")
        if target_id is not _Unasked.ANY_TARGET and target_id != verified.target_id:
            raise VerificationError("target_mismatch", "The token belongs to another merchant.")
        return verified

    def _signed_claims(self, token: str) -> dict[str, Any]:
        if not isinstance(token, str) or len(token) > _MAX_LENGTH or not _THREE_PARTS.fullmatch(token):
            raise VerificationError(*_MALFORMED)
        try:
            if _has_spare_bits(token.rpartition(".")[2]):
                raise jwt.InvalidSignatureError
            header = jwt.get_unverified_header(token)
            if "alg" not in header:
                raise VerificationError(*_MALFORMED)
            if header["alg"] not in _ALGORITHMS:
                raise VerificationError("algorithm_not_allowed", "The token's algorithm is not allowed.")
            key = self._keys.find(header.get("kid"), header["alg"])
            # PyJWT takes no clock, so the claims are checked below.
            claims = jwt.decode(token, key, _ALGORITHMS, _SIGNATURE_ONLY)
        except jwt.InvalidSignatureError:
            raise VerificationError("signature_invalid", "The signature does not match the token.") from None
        except (jwt.PyJWTError, ValueError, RecursionError):
            raise VerificationError(*_MALFORMED) from None
        if str(header.get("typ")).lower().removeprefix("application/") != self._token_type:
            raise VerificationError("type_mismatch", "The token has the wrong typ header.")
        return claims

    def _read(self, claims: dict[str, Any]) -> VerifiedToken:
        if claims.get("iss") != self._issuer:
            raise VerificationError("issuer_mismatch", "The token comes from another issuer.")
        audience = claims.get("aud")
        if self._audience not in (audience if isinstance(audience, list) else [audience]):
            raise VerificationError("audience_mismatch", "The token is meant for another audience.")
        times = [claims.get("exp"), claims.get("iat"), claims.get("nbf", 0)]
        texts = [claims.get(name) for name in ("client_id", "target_id", "scope", "jti")]
        if not all(map(_is_time, times)) or not all(isinstance(text, str) for text in texts) or not claims["target_id"]:
            raise VerificationError(*_MALFORMED)
        if claims["exp"] <= self._now() - _LEEWAY:
            raise VerificationError("token_expired", "The token has expired. Request a new one.")
        if max(claims["iat"], claims.get("nbf", 0)) > self._now() + _LEEWAY:
            raise VerificationError("token_not_yet_valid", "The token is not valid yet. Check the clock.")
        return VerifiedToken(
            client_id=claims["client_id"],
            target_id=claims["target_id"],
            permissions=tuple(name for name in claims["scope"].split(" ") if name),
            claims={name: value for name, value in claims.items() if name not in _OWN_CLAIMS},
            token_id=claims["jti"],
            issued_at=datetime.fromtimestamp(claims["iat"], timezone.utc),
            expires_at=datetime.fromtimestamp(claims["exp"], timezone.utc),
        )


def _has_spare_bits(part: str) -> bool:
    return base64url_encode(base64url_decode(part)).decode() != part


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)
