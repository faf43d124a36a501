"""One request for a token, with no retry."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from email.utils import parsedate_to_datetime
from urllib.parse import quote_plus

import httpx

from ._credentials import Credentials
from ._errors import TokenError
from ._http import Answer, send


@dataclass(frozen=True)
class Grant:
    token: str = field(repr=False)
    lifetime: float
    credentials_expire_at: datetime | None


def _retry_after(header: str, now: float) -> float:
    """RFC 9110 §10.2.3: a number of seconds, or a date."""
    try:
        return float(header) if header.isdigit() else max(0, parsedate_to_datetime(header).timestamp() - now)
    except (ValueError, OverflowError):
        return 0


def _expiry(header: str) -> datetime | None:
    try:
        return datetime.fromisoformat(header.replace("Z", "+00:00"))
    except ValueError:
        return None


def _to_error(answer: Answer, secret: str, now: float) -> TokenError:
    def said(name: str) -> str:
        # A proxy's error may quote the request.
        text = str(answer.body.get(name, "")).replace(secret, "[redacted]").replace(quote_plus(secret), "[redacted]")
        return "".join(c if c.isprintable() else " " for c in text[:500])

    status, code = answer.status, said("code") or None
    message = f"The token endpoint answered {status}. {said('message') or 'It sent no token.'}"
    wait = _retry_after(answer.headers.get("Retry-After", ""), now)
    if status == 429:
        return TokenError("throttled", message, status, code, wait)
    return TokenError("unavailable" if status >= 500 else "refused", message, status, code, wait)


def request_token(
    http: httpx.Client | None, credentials: Credentials, extra: dict[str, str], timeout: float, now: float
) -> Grant:
    form = {
        "grant_type": "client_credentials",
        "client_id": credentials.client_id,
        "client_secret": credentials.client_secret,
        **extra,
    }
    try:
        answer = send(http, credentials.token_endpoint, timeout, form)
    except OSError as error:
        raise TokenError("unavailable", f"Could not reach the token endpoint: {error}.") from None
    token, lifetime = answer.body.get("access_token"), answer.body.get("expires_in")
    # A token with a line break would fail as a header, in an error that quotes it.
    is_usable = isinstance(token, str) and re.fullmatch(r"[\w.~+/=-]+", token, re.ASCII)
    if answer.status == 200 and is_usable and isinstance(lifetime, int | float) and lifetime > 0:
        return Grant(str(token), lifetime, _expiry(answer.headers.get("x-credential-expires-at", "")))
    raise _to_error(answer, credentials.client_secret, now)
