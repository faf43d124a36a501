"""Gets and checks the access tokens of a Tokenwell service."""

from ._client import Client
from ._dpop import DPoP
from ._errors import ExpiryWarning, TokenError, VerificationError
from ._introspection import Introspect
from ._verified_token import VerifiedToken
from ._verifier import Verifier

__all__ = [
    "Client",
    "DPoP",
    "ExpiryWarning",
    "Introspect",
    "TokenError",
    "VerificationError",
    "VerifiedToken",
    "Verifier",
]
