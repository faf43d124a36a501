"""The calls to the service."""

import json
import os
import ssl
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

import httpx

from ._work import Work

_MAX_BYTES = 64 * 1024


@dataclass(frozen=True)
class Answer:
    status: int
    headers: httpx.Headers
    body: dict[str, Any] = field(repr=False)


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def is_safe(url: str) -> bool:
    """Whether a secret may travel to this URL, and keys may be trusted from it."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    if not parts.hostname or parts.username is not None:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and _is_loopback(parts.hostname))


@lru_cache(maxsize=1)
def _trust(bundle: str | None) -> ssl.SSLContext:
    """As in requests, the bundle is a file or a folder."""
    try:
        if bundle and os.path.isdir(bundle):
            return ssl.create_default_context(capath=bundle)
        return ssl.create_default_context(cafile=bundle)
    except OSError as error:
        raise OSError(f"REQUESTS_CA_BUNDLE names {bundle}, whose certificates cannot be read: {error}") from None


def _own_client(url: str) -> httpx.Client:
    """One for each request: closing it ends a request that is late, and a fork shares no connection."""
    return httpx.Client(
        verify=_trust(os.environ.get("REQUESTS_CA_BUNDLE") or None),
        # Plain HTTP must stay on loopback, so it takes no proxy.
        trust_env=urlsplit(url).scheme == "https",
        headers={"User-Agent": "tokenwell-python", "Accept-Encoding": "identity"},
    )


def _exchange(client: httpx.Client, url: str, form: dict[str, str] | None, timeout: float) -> Answer:
    method, text = "POST" if form else "GET", b""
    with client.stream(method, url, data=form, timeout=timeout, auth=None, follow_redirects=False) as response:
        for chunk in response.iter_bytes():
            text += chunk
            if len(text) > _MAX_BYTES:
                break
    try:
        body = json.loads(text[:_MAX_BYTES])
    except (ValueError, RecursionError):
        body = None
    return Answer(response.status_code, response.headers, body if isinstance(body, dict) else {})


def send(given: httpx.Client | None, url: str, timeout: float, form: dict[str, str] | None = None) -> Answer:
    """Follows no redirect. Raises OSError if no answer comes. A body that is no JSON object counts as empty."""
    try:
        with nullcontext(given) if given else _own_client(url) as client:
            # httpx's timeout is for each read, which an answer that trickles never reaches.
            work = Work(lambda: _exchange(client, url, form, timeout))
            work.done.wait(timeout)
            return work.result()
    except httpx.ConnectError as error:
        raise OSError(str(error)) from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        # The error's text may quote an answer that quotes the secret.
        raise OSError(type(error).__name__) from None
