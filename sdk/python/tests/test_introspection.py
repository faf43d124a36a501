import threading
from urllib.parse import parse_qs

import anyio
import anyio.lowlevel
import httpx
import pytest
from conftest import VECTORS

from tokenwell import Introspect, VerificationError, Verifier

CREDENTIALS = {"client_id": "api", "client_secret": "secret"}
ACTIVE = VECTORS["introspection_cases"][0]


@pytest.fixture
def make(clock):
    """The vectors' issuer is not on loopback, so a transport stands in for it."""

    def make(answers, delay=0):
        def answer(request):
            if request.url.path != "/introspect":
                return httpx.Response(200, json=VECTORS["jwks"])
            assert parse_qs(request.content.decode())["client_secret"] == ["secret"]
            said = answers.pop(0)
            return httpx.Response(said["status"], json=said["body"])

        clock.time = VECTORS["now"]
        return Verifier(
            issuer=VECTORS["issuer"],
            audience=VECTORS["audience"],
            introspect=Introspect(credentials=CREDENTIALS, delay_seconds=delay),
            http_client=httpx.Client(transport=httpx.MockTransport(answer)),
            now=clock.now,
        )

    return make


@pytest.mark.parametrize("case", VECTORS["introspection_cases"], ids=lambda case: case["name"])
def test_vector(case, make):
    try:
        verified = make([case["introspection"]]).verify(case["token"], case["permissions"])
        assert verified.claims == case.get("claims", verified.claims)
        answer = (None, 200)
    except VerificationError as error:
        answer = (error.code, error.status)
    assert answer == (case["code"], case["status"])


@pytest.mark.parametrize(("delay", "later"), [(0, 0), (30, 30), (30, -1)])
def test_no_answer_outlives_the_delay(delay, later, make, clock):
    verifier = make([ACTIVE["introspection"], {"status": 500, "body": {}}], delay)
    verifier.verify(ACTIVE["token"])
    if delay:
        clock.time += delay - 1
        verifier.verify(ACTIVE["token"])
    clock.time = VECTORS["now"] + later
    with pytest.raises(VerificationError, match="could not say"):
        verifier.verify(ACTIVE["token"])


def test_bad_settings_are_refused():
    for options in ({}, {"credentials": {}}, {"credentials": CREDENTIALS, "delay_seconds": 901}):
        with pytest.raises(ValueError):
            Verifier(issuer="https://a", audience="a", introspect=Introspect(**options))


def test_calls_that_wait_for_one_token_do_not_hold_up_another():
    slow, quick = (case["token"] for case in VECTORS["cases"][:2])
    released = threading.Event()

    def answer(request):
        if request.method == "GET":
            return httpx.Response(200, json=VECTORS["jwks"])
        if slow in request.content.decode():
            released.wait(10)
        return httpx.Response(200, json={"active": True, "scope": ""})

    verifier = Verifier(
        issuer=VECTORS["issuer"],
        audience=VECTORS["audience"],
        now=lambda: VECTORS["now"],
        introspect=Introspect(credentials={"client_id": "api", "client_secret": "secret"}, delay_seconds=60),
        http_client=httpx.Client(transport=httpx.MockTransport(answer)),
    )

    async def main():
        # If the quick token had to wait its turn, the slow ones would time out first and fail the group.
        async with anyio.create_task_group() as group:
            for _ in range(60):
                group.start_soon(verifier.verify_async, slow)
            await anyio.lowlevel.checkpoint()
            caller = await verifier.verify_async(quick)
            released.set()
        return caller

    assert anyio.run(main).target_id == "shop"
