import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import anyio
import httpx
import pytest
from conftest import VECTORS
from fastapi import Depends, FastAPI

from tokenwell import VerificationError, VerifiedToken, Verifier
from tokenwell.fastapi import require

TOKENS = {case["name"]: case["token"] for case in VECTORS["cases"]}
GOOD, NEXT = TOKENS["RS256"], TOKENS["the second RSA key"]


def publish(*kids):
    return lambda _: (200, {"keys": [key for key in VECTORS["jwks"]["keys"] if key["kid"] in kids]}, {})


def down(_):
    return 500, VECTORS["jwks"], {}


def code_of(verifier, token):
    try:
        verifier.verify(token)
    except VerificationError as error:
        return error.code
    return None


@pytest.mark.parametrize("case", VECTORS["cases"], ids=lambda case: case["name"])
def test_vector(case, verifier, issuer):
    if case.get("keys_are_down"):
        issuer.answer = down
    try:
        verified = verifier.verify(
            case["token"], **{key: case[key] for key in ("permissions", "target_id") if key in case}
        )
        assert verified.claims == case.get("claims", verified.claims)
        answer = (None, verified.target_id == "shop" and 200)
    except VerificationError as error:
        answer = (error.code, error.status)
    assert answer == (case["code"], case["status"])


def test_what_a_token_says(verifier):
    verified = verifier.verify(TOKENS["extra claims and headers"])
    assert (verified.client_id, verified.token_id) == ("twc_example", "token-1")
    assert verified.permissions == ("orders:read", "orders:write")
    assert verified.claims == {"plan": "Café", "limits": {"orders": [1]}}
    assert verified.expires_at.timestamp() == VECTORS["now"] + 840


def test_threads_share_one_fetch(verifier, issuer):
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: code_of(verifier, GOOD), range(32))) == {None}
    assert len(issuer.requests) == 1


def test_a_new_key_is_fetched_but_not_for_every_unknown_kid(verifier, issuer, clock):
    issuer.answer = publish("rsa")
    assert [code_of(verifier, NEXT) for _ in range(3)] == ["key_unknown"] * 3
    issuer.answer = publish("rsa", "next")
    clock.time += 10
    assert (code_of(verifier, NEXT), len(issuer.requests)) == (None, 2)


def test_a_dropped_key_stops_working_within_five_minutes(verifier, issuer, clock):
    verifier.verify(GOOD)
    issuer.answer = publish()
    clock.time += 299
    assert code_of(verifier, GOOD) is None
    clock.time += 1
    assert code_of(verifier, GOOD) == "key_unknown"


def test_keys_outlast_an_outage_of_an_hour(verifier, issuer, clock):
    issuer.answer = publish("rsa")
    clock.time -= 3899
    code_of(verifier, GOOD)
    issuer.answer = down
    clock.time += 3899
    assert (code_of(verifier, GOOD), code_of(verifier, NEXT), len(issuer.requests)) == (None, "keys_unavailable", 2)
    clock.time += 1
    assert code_of(verifier, GOOD) == "keys_unavailable"
    issuer.answer = publish("rsa")
    clock.time += 1
    assert code_of(verifier, GOOD) is None


def test_bad_settings_are_refused(verifier):
    for settings in ({"issuer": "http://auth.example.com", "audience": "a"}, {"issuer": "https://a", "audience": ""}):
        with pytest.raises(ValueError):
            Verifier(**settings)
    with pytest.raises(TypeError):
        verifier.verify(GOOD, permissions="orders:read")


def test_an_outage_logs_its_cause(verifier, issuer, caplog):
    issuer.answer = down
    assert [code_of(verifier, GOOD) for _ in range(3)] == ["keys_unavailable"] * 3
    assert caplog.text.count("answered 500") == 1


def test_trio(verifier):
    assert anyio.run(verifier.verify_async, GOOD, backend="trio").target_id == "shop"


async def call_api(verifier, path, token):
    app = FastAPI()

    @app.get("/orders")
    @app.get("/merchants/{merchant}")
    def read(caller: Annotated[VerifiedToken, Depends(require(verifier, ["orders:read"], target_param="merchant"))]):
        return caller.target_id

    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://api") as client:
        response = await client.get(path, headers={"authorization": f"Bearer {token}"} if token else {})
    return response.status_code, response.headers.get("www-authenticate")


@pytest.mark.parametrize(
    ("path", "token", "expected"),
    [
        ("/merchants/shop", GOOD, (200, None)),
        ("/merchants/shop", None, (401, "Bearer")),
        ("/merchants/shop", "bad", (401, 'Bearer error="invalid_token"')),
        ("/merchants/rival", GOOD, (403, 'Bearer error="insufficient_scope"')),
        ("/orders", GOOD, (403, 'Bearer error="insufficient_scope"')),
    ],
    ids=["own", "none", "bad", "another's", "no parameter"],
)
def test_fastapi(verifier, path, token, expected):
    assert asyncio.run(call_api(verifier, path, token)) == expected


@pytest.mark.parametrize("check", [lambda v: v.verify_async(GOOD), lambda v: call_api(v, "/merchants/shop", GOOD)])
def test_the_event_loop_runs_while_keys_are_fetched(check, verifier, issuer):
    asked, loop_ran, seen = threading.Event(), threading.Event(), []

    def slow(request):
        asked.set()
        seen.append(loop_ran.wait(2))
        return publish("rsa")(request)

    async def beside():
        await asyncio.to_thread(asked.wait, 5)
        loop_ran.set()

    async def both():
        await asyncio.gather(check(verifier), beside())

    issuer.answer = slow
    asyncio.run(both())
    assert seen == [True]
