"""Holds a bound token to its key (RFC 9449 §7)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ._errors import VerificationError
from ._http import is_safe
from ._proof import hash_of, invalid_proof, signed_claims
from ._proof_memory import ProofMemory
from ._proof_url import expected_url, normalize
from ._request import Request
from ._verified_token import VerifiedToken

_MAX_JTI_LENGTH = 256
_MAX_TIME = 2**53


@dataclass(frozen=True)
class DPoP:
    """Makes a verifier take proofs."""

    public_url: str
    """The API's URL as its callers write it, with any base path."""
    _: KW_ONLY
    required: bool = False
    """Whether to refuse tokens that are not bound."""

    def __post_init__(self) -> None:
        url = self.public_url
        if not isinstance(url, str) or not is_safe(url) or not normalize(url) or "?" in url or "#" in url:
            raise ValueError("public_url must be an HTTPS or loopback URL, with no user name, query or fragment.")
        if not isinstance(self.required, bool):
            raise TypeError("required must be True or False.")


def _missing(message: str) -> VerificationError:
    return VerificationError("proof_missing", message)


def _check_claims(claims: dict[str, Any], request: Request, public_url: str) -> None:
    """The checks are numbered as in RFC 9449 §4.3. No nonce is ever asked for, so check 10 does not apply."""
    # Check 3.
    for name in ("jti", "htm", "htu", "ath"):
        if not isinstance(claims.get(name), str) or not claims[name]:
            raise invalid_proof(f"The proof needs {name}, as text.")
    if len(claims["jti"]) > _MAX_JTI_LENGTH:
        raise invalid_proof(f"The proof's jti is longer than {_MAX_JTI_LENGTH} characters.")
    if type(claims.get("iat")) not in (int, float) or not abs(claims["iat"]) < _MAX_TIME:
        raise invalid_proof("The proof needs iat, as a number of seconds.")
    # Check 8.
    if claims["htm"] != request.method:
        raise invalid_proof(f"The proof's htm must be {request.method}.")
    # Check 9.
    url = expected_url(public_url, request.path)
    if url is None:
        raise invalid_proof("The request has no path that a proof could name.")
    if normalize(claims["htu"]) != url:
        raise invalid_proof(f"The proof's htu must be {url}")
    # Check 12.
    if claims["ath"] != hash_of(request.token or ""):
        raise invalid_proof("The proof's ath is not the hash of this token.")


class Binding:
    """Every verifier has one, since one that takes no proofs must still refuse a bound token."""

    def __init__(self, settings: DPoP | None, now: Callable[[], float]) -> None:
        if settings is not None and not isinstance(settings, DPoP):
            raise TypeError("dpop must be DPoP(public_url=...).")
        self._settings, self._memory = settings, ProofMemory(now)

    def schemes_for(self, request: Request) -> tuple[str, ...]:
        """The schemes that a refusal offers (§7.1 and §7.2)."""
        if self._settings is None:
            return ("Bearer",)
        if self._settings.required or (request.token and request.has_dpop_scheme):
            return ("DPoP",)
        return ("Bearer",) if request.token else ("Bearer", "DPoP")

    def check(self, request: Request, token: VerifiedToken) -> None:
        if token.key_thumbprint is None:
            if request.has_dpop_scheme:
                raise invalid_proof("The token is not bound to a key, so it cannot be sent as DPoP.")
            if self._settings and self._settings.required:
                raise _missing("This API takes only bound tokens. Request the token with a DPoP proof.")
            return
        if self._settings is None:
            raise _missing("The token is bound to a key, and this API takes no DPoP proofs.")
        # §7.2: a bound token is never a bearer token.
        if not request.has_dpop_scheme or not request.proofs:
            raise _missing("The token is bound to a key. Send Authorization: DPoP TOKEN, and a proof as DPoP.")
        # §4.3, check 1.
        if len(request.proofs) > 1:
            raise invalid_proof("Send only one DPoP header.")
        if self not in request.proven_to:
            claims = signed_claims(request.proofs[0], token.key_thumbprint)
            _check_claims(claims, request, self._settings.public_url)
            self._memory.spend(token.client_id, claims["jti"], claims["iat"])
            request.proven_to.add(self)
