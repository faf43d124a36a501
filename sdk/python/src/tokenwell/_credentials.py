"""Reads a credentials file as editors and shells save it. An error never quotes it."""

import json
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from ._errors import TokenError
from ._http import is_safe

_MAX_BYTES = 64 * 1024


@dataclass(frozen=True)
class Credentials:
    client_id: str
    client_secret: str = field(repr=False)
    token_endpoint: str


def _refusal(name: str, cause: str) -> TokenError:
    return TokenError("configuration", f"Cannot use {name}: {cause}.")


def _letters_of(key: str) -> str:
    return re.sub("[^a-z0-9]", "", key.lower())


def _pick(content: Mapping[str, object], key: str, name: str) -> str:
    found = [value for each, value in content.items() if _letters_of(each) == _letters_of(key) and value is not None]
    if not all(isinstance(value, str) for value in found):
        raise _refusal(name, f"{key} must be text in quotes")
    texts = {"".join(c for c in str(value) if unicodedata.category(c) != "Cf").strip() for value in found}
    if len(texts) > 1:
        raise _refusal(name, f"{key} is there twice, with different values")
    if not any(texts):
        raise _refusal(name, f"{key} is missing")
    return texts.pop()


def pick_all(content: object, keys: tuple[str, ...], name: str) -> dict[str, str]:
    if not isinstance(content, Mapping):
        raise _refusal(name, "it is not one JSON object")
    if isinstance(content.get("v"), int) and content["v"] > 1:
        raise _refusal(name, "it has a newer format. Upgrade tokenwell")
    return {key: _pick(content, key, name) for key in keys}


def from_content(content: object, name: str = "credentials") -> Credentials:
    credentials = Credentials(**pick_all(content, ("client_id", "client_secret", "token_endpoint"), name))
    if not is_safe(credentials.token_endpoint):
        raise _refusal(name, "token_endpoint must be an HTTPS URL. Plain HTTP is for loopback alone")
    return credentials


def _parse(saved: bytes) -> object:
    """None, if it is not JSON. The parser's own error would hold the whole text."""
    # Only ASCII matters here, so a legacy code page does no harm, unless one of its letters ends in a backslash.
    text = saved.decode(json.detect_encoding(saved), errors="replace").lstrip("\ufeff").strip()
    text = re.sub(r"\A```.*\n|```\Z", "", text)
    for candidate in (text, re.sub(r"[^\x00-\x7f]\\", "?", text)):
        try:
            return json.loads(candidate)
        except (ValueError, RecursionError):
            continue
    return None


def read_file(path: str | os.PathLike[str]) -> object:
    name = os.fspath(path)
    # An error would print the path, and so the secret.
    if "{" in name or re.search("_[A-Za-z0-9]{49}", name):
        raise TokenError("configuration", "Give the credentials file's path, not its contents.")
    try:
        with open(path, "rb") as file:
            saved = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise _refusal(name, str(error.strerror).lower()) from None
    if len(saved) > _MAX_BYTES:
        raise _refusal(name, "it is larger than 64 KiB")
    content = _parse(saved)
    if content is None:
        raise _refusal(name, "it is not valid JSON; look for a comment, a stray comma, curly quotes or a missing end")
    return content


def from_file(path: str | os.PathLike[str]) -> Credentials:
    return from_content(read_file(path), os.fspath(path))
