"""A proof's form, key and signature (RFC 9449 §4.3, checks 2 and 4 to 7)."""

import json
from hashlib import sha256
from typing import Any

from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicKey
from jwt import PyJWK, PyJWTError
from jwt.utils import base64url_decode, base64url_encode

from ._errors import PROOF_ALGORITHMS, VerificationError
from ._jws import THREE_PARTS, has_spare_bits, has_type

_MAX_LENGTH = 8 * 1024
_MIN_RSA_BITS = 2048
# RFC 7638 §3.2: the members that make a public key, and so its thumbprint.
_PUBLIC_MEMBERS = {"EC": ("crv", "kty", "x", "y"), "OKP": ("crv", "kty", "x"), "RSA": ("e", "kty", "n")}
_PRIVATE_MEMBERS = {"d", "p", "q", "dp", "dq", "qi", "oth", "k"}


def invalid_proof(message: str) -> VerificationError:
    return VerificationError("proof_invalid", message)


def hash_of(text: str) -> str:
    return base64url_encode(sha256(text.encode(errors="surrogatepass")).digest()).decode()


def _decode(proof: str) -> tuple[dict[str, Any], dict[str, Any], bytes]:
    if len(proof) > _MAX_LENGTH:
        raise invalid_proof("The proof is longer than 8 KiB.")
    try:
        header, claims, signature = proof.split(".")
        if THREE_PARTS.fullmatch(proof) and not has_spare_bits(signature):
            parsed = [json.loads(base64url_decode(part).decode()) for part in (header, claims)]
            if all(isinstance(part, dict) for part in parsed) and "crit" not in parsed[0]:
                return parsed[0], parsed[1], base64url_decode(signature)
    except (ValueError, RecursionError):
        pass
    raise invalid_proof("The proof is not one well-formed JWT.")


def _public_members(jwk: object, algorithm: str) -> dict[str, Any]:
    if not isinstance(jwk, dict):
        raise invalid_proof("The proof's header needs the public key as jwk.")
    if _PRIVATE_MEMBERS & jwk.keys():
        raise invalid_proof("The proof's jwk holds a private key. Make a new key, and send only its public part.")
    key_type, curve = PROOF_ALGORITHMS[algorithm]
    members = {name: jwk.get(name) for name in _PUBLIC_MEMBERS[key_type]}
    is_text = all(isinstance(value, str) for value in members.values())
    if not is_text or (members["kty"], members.get("crv")) != (key_type, curve):
        raise invalid_proof(f"The proof's jwk is not a key for {algorithm}.")
    return members


def _check_signature(members: dict[str, Any], algorithm: str, signed: str, signature: bytes) -> None:
    try:
        jwk = PyJWK(members, "EdDSA" if algorithm == "Ed25519" else algorithm)
        if isinstance(jwk.key, RSAPublicKey) and jwk.key.key_size < _MIN_RSA_BITS:
            raise invalid_proof(f"The proof's RSA key needs at least {_MIN_RSA_BITS} bits.")
        matches = jwk.Algorithm.verify(signed.encode(), jwk.key, signature)
    except (PyJWTError, ValueError):
        raise invalid_proof(f"The proof's jwk is not a key for {algorithm}.") from None
    if not matches:
        raise invalid_proof("The proof's signature does not match its jwk.")


def signed_claims(proof: str, key_thumbprint: str) -> dict[str, Any]:
    """The claims of a proof, if the key with that thumbprint signed it."""
    header, claims, signature = _decode(proof)
    if not has_type(header, "dpop+jwt"):
        raise invalid_proof("The proof's typ must be dpop+jwt.")
    # EdDSA is the older name, which many libraries still send.
    algorithm = "Ed25519" if header.get("alg") == "EdDSA" else header.get("alg")
    if not isinstance(algorithm, str) or algorithm not in PROOF_ALGORITHMS:
        raise invalid_proof(f"The proof's alg must be one of {', '.join(PROOF_ALGORITHMS)}.")
    members = _public_members(header.get("jwk"), algorithm)
    # Check 12 comes early, so that a stranger's key costs no arithmetic.
    if hash_of(json.dumps(members, separators=(",", ":"))) != key_thumbprint:
        raise invalid_proof("The proof's key is not the one that the token is bound to.")
    _check_signature(members, algorithm, proof.rpartition(".")[0], signature)
    return claims
