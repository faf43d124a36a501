"""The URL that a proof must name (RFC 9449 §4.3, check 9)."""

import re
from urllib.parse import quote, unquote, urlsplit

_DEFAULT_PORTS = {"http": 80, "https": 443}
_ESCAPE = re.compile(r"%[0-9a-fA-F]{2}")
_SPACE_OR_CONTROL = re.compile(r"[\x00-\x20\x7f]")


def escape_path(path: str | bytes) -> str:
    """Escapes only what a URL cannot hold."""
    return quote(path, safe="%/:@!$&'()*+,;=?#")


def _normal_escape(found: re.Match[str]) -> str:
    return quote(unquote(found[0], "latin-1"), safe="", encoding="latin-1")


def _normal_path(path: str) -> str:
    segments = _ESCAPE.sub(_normal_escape, escape_path(path)).split("/")[1:]
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    if segments and segments[-1] in (".", ".."):
        kept.append("")
    return "/" + "/".join(kept)


def normalize(url: str) -> str | None:
    """RFC 3986 §6.2.2 and §6.2.3, with no query or fragment. None unless it is an HTTP URL with no user name."""
    try:
        parts = urlsplit(url)
        port, path = parts.port, _normal_path(parts.path)
    except ValueError:
        return None
    if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or "@" in parts.netloc or _SPACE_OR_CONTROL.search(url):
        return None
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    shown_port = "" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}"
    return f"{parts.scheme}://{host}{shown_port}{path}"


def expected_url(public_url: str, raw_path: str) -> str | None:
    """A proxy may take the base path off, or leave it on. None if the request has no proper path."""
    path = raw_path.partition("?")[0]
    # Anything else would become a part of the host.
    if not path.startswith("/"):
        return None
    # Dot segments go first, or they could lead out of the base path to another API's URL.
    path = _normal_path(path)
    public = urlsplit(public_url)
    base = public.path.rstrip("/")
    if not f"{path}/".startswith(f"{base}/"):
        path = base + path
    return normalize(f"{public.scheme}://{public.netloc}{path}")
