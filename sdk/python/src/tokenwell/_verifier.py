import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from typing import Any

import httpx
import jwt
from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from jwt.types import Options

from ._claims import MALFORMED, read_claims
from ._dpop import Binding, DPoP
from ._errors import VerificationError
from ._http import is_safe
from ._introspection import Introspect, Introspector
from ._jws import THREE_PARTS, has_spare_bits, has_type
from ._keys import KeyCache
from ._request import Headers, Request, read_request
from ._verified_token import VerifiedToken
from ._work import Steps, run, run_async

_ALGORITHMS = ["RS256", "ES256"]
_MAX_LENGTH = 16 * 1024
_SIGNATURE_ONLY: Options = {
    "verify_exp": False,
    "verify_nbf": False,
    "verify_iat": False,
    "verify_aud": False,
    "verify_iss": False,
}
# Checks that wait for the issuer must not fill the pool of threads that the rest of an application uses.
_THREADS: RunVar[CapacityLimiter] = RunVar("tokenwell")


class _Unasked(Enum):
    """None cannot be the default, or a target that turned out to be missing would let every token through."""

    ANY_TARGET = "any"


_Target = str | None | _Unasked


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
        dpop: DPoP | None = None,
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
        self._binding = Binding(dpop, now)
        self._introspector = None if introspect is None else Introspector(introspect, self._issuer, now, http_client)

    def verify(
        self, token: str | None, permissions: Sequence[str] = (), target_id: _Target = _Unasked.ANY_TARGET
    ) -> VerifiedToken:
        """Raises VerificationError. With a target_id that is None or empty, no token passes. No bound token does."""
        return self._check(Request(token), permissions, target_id)

    async def verify_async(
        self, token: str | None, permissions: Sequence[str] = (), target_id: _Target = _Unasked.ANY_TARGET
    ) -> VerifiedToken:
        """The same, and it never blocks the event loop. Only fetching the keys can hold a thread."""
        return await self._check_async(Request(token), permissions, target_id)

    def verify_request(
        self,
        method: str,
        path: str,
        headers: Headers,
        permissions: Sequence[str] = (),
        target_id: _Target = _Unasked.ANY_TARGET,
    ) -> VerifiedToken:
        """As verify, for bound tokens too. The path is as it was sent, not decoded. A call spends the proof."""
        return self._check(read_request(method, path, headers), permissions, target_id)

    async def verify_request_async(
        self,
        method: str,
        path: str,
        headers: Headers,
        permissions: Sequence[str] = (),
        target_id: _Target = _Unasked.ANY_TARGET,
    ) -> VerifiedToken:
        return await self._check_async(read_request(method, path, headers), permissions, target_id)

    def _check(self, request: Request, permissions: Sequence[str], target_id: _Target) -> VerifiedToken:
        with self._offering_schemes(request):
            return run(self._judge(request.token or "", self._proven(request), permissions, target_id))

    async def _check_async(
        self, request: Request, permissions: Sequence[str], target_id: _Target = _Unasked.ANY_TARGET
    ) -> VerifiedToken:
        limiter = _THREADS.get(None) or CapacityLimiter(40)
        _THREADS.set(limiter)
        with self._offering_schemes(request):
            proven = await to_thread.run_sync(self._proven, request, abandon_on_cancel=True, limiter=limiter)
            return await run_async(self._judge(request.token or "", proven, permissions, target_id))

    @contextmanager
    def _offering_schemes(self, request: Request) -> Iterator[None]:
        try:
            yield
        except VerificationError as error:
            error._schemes = self._binding.schemes_for(request)
            raise

    def _proven(self, request: Request) -> VerifiedToken:
        if not request.token:
            scheme = self._binding.schemes_for(request)[0]
            raise VerificationError("token_missing", f"Send a token as Authorization: {scheme} TOKEN.")
        verified = read_claims(self._signed_claims(request.token), self._issuer, self._audience, self._now())
        self._binding.check(request, verified)
        return verified

    def _judge(
        self, text: str, verified: VerifiedToken, permissions: Sequence[str], target_id: _Target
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
        if not isinstance(token, str) or len(token) > _MAX_LENGTH or not THREE_PARTS.fullmatch(token):
            raise VerificationError(*MALFORMED)
        try:
            if has_spare_bits(token.rpartition(".")[2]):
                raise jwt.InvalidSignatureError
            header = jwt.get_unverified_header(token)
            if "alg" not in header:
                raise VerificationError(*MALFORMED)
            if header["alg"] not in _ALGORITHMS:
                raise VerificationError("algorithm_not_allowed", "The token's algorithm is not allowed.")
            key = self._keys.find(header.get("kid"), header["alg"])
            # PyJWT takes no clock, so the claims are checked below.
            claims = jwt.decode(token, key, _ALGORITHMS, _SIGNATURE_ONLY)
        except jwt.InvalidSignatureError:
            raise VerificationError("signature_invalid", "The signature does not match the token.") from None
        except (jwt.PyJWTError, ValueError, RecursionError):
            raise VerificationError(*MALFORMED) from None
        if not has_type(header, self._token_type):
            raise VerificationError("type_mismatch", "The token has the wrong typ header.")
        return claims
