import json
import os
import threading
import traceback
from urllib.parse import parse_qs

import anyio
import httpx
import pytest
from conftest import CALLERS

from tokenwell import Client, ExpiryWarning, TokenError

SECRET = "tws_" + "s" * 49


@pytest.fixture
def issuer(serve):
    """Gives what is in its `script`, and then numbered tokens."""

    def answer(_):
        grant = {"access_token": f"t{len(server.requests)}", "expires_in": 900}
        return server.script.pop(0) if server.script else (200, grant, server.headers)

    server = serve(answer)
    server.script, server.headers = [], {}
    return server


@pytest.fixture
def content(issuer):
    return {"name": "Café", "client_id": "id", "client_secret": SECRET, "token_endpoint": issuer.url, "v": 1}


@pytest.fixture
def make(content, clock):
    return lambda **options: Client(credentials=content, now=clock.now, sleep=clock.sleep, **options)


SAVED = {
    "as downloaded": lambda text: text.encode(),
    "with a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "in UTF-16": lambda text: text.encode("utf-16"),
    "in UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "in Windows-1252": lambda text: text.encode("cp1252"),
    "in Shift JIS": lambda text: text.replace("Café", "表").encode("shift_jis"),
    "in a code fence": lambda text: f"```json\r\n{text}\r\n```\r\n".encode(),
    "with stray spaces": lambda text: text.replace(SECRET, f"\u200b {SECRET}\u00a0").encode(),
    "with other spellings": lambda text: text.replace("client_secret", "Client-Secret ").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_saved(how, content, issuer, tmp_path):
    path = tmp_path / "credentials.json"
    path.write_bytes(SAVED[how](json.dumps(content, ensure_ascii=False)))
    assert Client(credentials_file=path, permissions=["a", "b"], resource="api").get_token() == "t1"
    assert parse_qs(issuer.requests[0].body) == {
        "grant_type": ["client_credentials"],
        "client_id": ["id"],
        "client_secret": [SECRET],
        "scope": ["a b"],
        "resource": ["api"],
    }


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-5], "not valid JSON"),
        (lambda text: f"[{text}]", "not one JSON object"),
        (lambda text: text + " " * 65536, "64 KiB"),
        (lambda text: text.replace('"v": 1', '"v": 2'), "newer format"),
        (lambda text: text.replace('"id"', "7"), "client_id must be text"),
        (lambda text: text.replace('"id"', '" "'), "client_id is missing"),
        (lambda text: text.replace('"name"', '"clientId"'), "twice"),
        (lambda text: text.replace("127.0.0.1", "127.0.0.1.example.com"), "HTTPS"),
    ],
)
def test_a_bad_file_is_refused_and_not_quoted(change, cause, content, tmp_path):
    path = tmp_path / "credentials.json"
    path.write_text(change(json.dumps(content)))
    with pytest.raises(TokenError, match=cause) as caught:
        Client(credentials_file=path)
    assert SECRET not in "".join(traceback.format_exception(caught.value))


def test_bad_options_are_refused(make):
    for options in ({"permissions": []}, {"permissions": "a"}, {"resource": ""}, {"credentials_file": "a"}):
        with pytest.raises(TokenError):
            make(**options)
    for installation_id in ("", " ", 7):
        with pytest.raises(TokenError, match="installation_id is empty or not text"):
            make(installation_id=installation_id)
    with pytest.raises(TokenError, match="not its contents"):
        Client(credentials_file=SECRET)


@pytest.mark.parametrize(
    ("status", "headers", "kind"),
    [(400, {}, "refused"), (302, {"Location": "/"}, "refused"), (429, {"Retry-After": "60"}, "throttled")],
)
def test_an_error_is_not_repeated_and_holds_no_secret(status, headers, kind, make, issuer, clock):
    issuer.script = [(status, {"message": f"Bad {SECRET}", "code": "Code"}, headers)]
    client = make()
    for _ in range(2 if kind == "throttled" else 1):
        with pytest.raises(TokenError) as caught:
            client.get_token()
    clock.time += 60
    assert (caught.value.kind, caught.value.status, caught.value.code, len(issuer.requests)) == (
        kind,
        status,
        "Code",
        1,
    )
    assert SECRET not in repr([caught.value, vars(client)])
    assert client.get_token() == "t2"


def test_it_tells_once_of_an_expiry_within_14_days(make, issuer, clock):
    issuer.headers = {"x-credential-expires-at": "2027-01-29T08:15:00.000Z"}
    told = []
    client = make(on_expiring=lambda expiry: told.append((clock.time - 1_800_000_000, expiry.day)))
    for _ in range(3):
        client.get_token()
        clock.time += 900
    assert told == [(900, 29)]
    with pytest.warns(ExpiryWarning, match="2027-01-29"):
        make().get_token()
    assert make(on_expiring=lambda _: 1 / 0).get_token() == "t5"


def test_the_expiry_listener_may_use_the_client(make, issuer):
    issuer.headers = {"x-credential-expires-at": "2027-01-16T00:00:00Z"}
    tokens = []
    client = make(on_expiring=lambda _: tokens.append(client.get_token()))
    assert (client.get_token(), tokens) == ("t1", ["t1"])


def test_an_iterator_of_permissions_is_not_lost(make, issuer):
    make(permissions=iter(["a"])).get_token()
    assert parse_qs(issuer.requests[0].body)["scope"] == ["a"]


def test_an_answer_that_is_cut_off_is_asked_for_again(make, issuer):
    issuer.script = [(200, {}, {"content-length": 500})]
    assert make().get_token() == "t2"


@pytest.fixture(params=CALLERS)
def post(request):
    return CALLERS[request.param]


@pytest.fixture
def hanging(issuer):
    """Holds the first request for a token until the test ends."""
    asked, ended, usual = threading.Event(), threading.Event(), issuer.answer

    def answer(request):
        if asked.is_set():
            return usual(request)
        asked.set()
        ended.wait(10)

    issuer.answer = answer
    yield asked
    ended.set()


@pytest.mark.parametrize("backend", ["asyncio", "trio"])
def test_async_waiters_hold_no_thread_and_can_be_cancelled(backend, make, issuer, hanging):
    async def crowd():
        async with httpx.AsyncClient(auth=make().auth) as http, anyio.create_task_group() as group:
            for _ in range(50):
                group.start_soon(http.get, issuer.url)
            await anyio.wait_all_tasks_blocked()
            assert anyio.to_thread.current_default_thread_limiter().borrowed_tokens == 0
            group.cancel_scope.cancel()

    anyio.run(crowd, backend=backend)


def test_the_timeout_of_httpx_ends_the_wait(make, issuer, hanging):
    with pytest.raises(TokenError, match="call's timeout"):
        httpx.get(issuer.url, auth=make().auth, timeout=0.01)


def test_a_child_forked_during_a_fetch_gets_a_token(make, hanging):
    client = make()
    with pytest.raises(TokenError):
        client.get_token(timeout=0)
    assert hanging.wait(5)
    if not (child := os.fork()):
        try:
            os._exit(client.get_token(timeout=3) != "t2")
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_an_http_client_of_ones_own(make, issuer):
    make(http_client=httpx.Client(headers={"User-Agent": "till/2"})).get_token()
    assert issuer.requests[0].headers["user-agent"] == "till/2"


def test_requests_ca_bundle_is_read(make, monkeypatch, tmp_path):
    (tmp_path / "ca.pem").write_text("No certificate")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    with pytest.raises(TokenError, match="REQUESTS_CA_BUNDLE names .*ca.pem"):
        make().get_token()
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path))
    assert make().get_token()


def test_no_token_goes_to_a_stranger_or_over_plain_http(post, make, serve):
    stranger = serve(lambda _: (401, {}, {}))
    api = serve(lambda _: (307, {}, {"Location": stranger.url}))
    assert post(api.url, make().auth).status_code == 401
    assert [each.headers["authorization"] for each in stranger.requests] == [None]
    with pytest.raises(TokenError, match="HTTPS"):
        post("http://api.invalid", make().auth)
