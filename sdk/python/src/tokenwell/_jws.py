"""What tokens and proofs have in common."""

import re

from jwt.utils import base64url_decode, base64url_encode

# A decoder passes over padding, strange characters and spare bits, which would give one JWT many spellings.
THREE_PARTS = re.compile(r"[\w-]*\.[\w-]*\.[\w-]*", re.ASCII)


def has_spare_bits(part: str) -> bool:
    return base64url_encode(base64url_decode(part)).decode() != part


def has_type(header: dict[str, object], expected: str) -> bool:
    return str(header.get("typ")).lower().removeprefix("application/") == expected
