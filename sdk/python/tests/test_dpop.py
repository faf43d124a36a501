import asyncio
from typing import Annotated

import pytest
from conftest import VECTORS
from fastapi import FastAPI, WebSocket
from fastapi.testclient import TestClient

from tokenwell import DPoP, VerificationError, VerifiedToken, Verifier
from tokenwell._proof_url import expected_url
from tokenwell.fastapi import require

GOOD = VECTORS["dpop_cases"][0]["requests"][0]
HEADERS = {"Authorization": GOOD["authorization"], "DPoP": GOOD["dpop"][0]}
PUBLIC_URL = VECTORS["audience"]
ALGS = 'algs="ES256 ES384 PS256 RS256 Ed25519"'


@pytest.fixture
def verifier_with(issuer, clock):
    clock.time = VECTORS["now"]
    return lambda dpop: Verifier(
        issuer=VECTORS["issuer"], audience=VECTORS["audience"], jwks_url=issuer.url, now=clock.now, dpop=dpop
    )


def api_with(verifier):
    """It has two guards, which must not take each other's proof for a replay."""
    app = FastAPI(dependencies=[require(verifier)])

    @app.api_route("/{path:path}", methods=["GET", "POST"])
    def read(caller: Annotated[VerifiedToken, require(verifier, ["orders:read"])]):
        return caller.target_id

    @app.websocket("/orders")
    async def feed(socket: WebSocket):
        await socket.accept()
        await socket.send_text("served")

    return TestClient(app)


def refusal_of(check, *args):
    with pytest.raises(VerificationError) as caught:
        check(*args)
    return caught.value


@pytest.mark.parametrize("case", VECTORS["dpop_cases"], ids=lambda case: case["name"])
def test_vector(case, verifier_with, clock):
    api = api_with(verifier_with(case["public_url"] and DPoP(case["public_url"], required=case.get("required", False))))
    for request in case["requests"]:
        clock.time = VECTORS["now"] + request.get("later", 0)
        headers = [("authorization", request["authorization"]), *request.get("headers", {}).items()]
        headers += [("dpop", proof) for proof in request["dpop"]]
        response = api.request(request["method"], request["path"], headers=headers)
        if request["code"] is None:
            assert (response.status_code, response.json()) == (200, "shop")
            continue
        assert response.status_code == 401
        refusal = response.json()["detail"]
        assert refusal["code"] == request["code"]
        assert request.get("says", "") in refusal["message"]
        assert "eyJ" not in refusal["message"]
        if request["code"] != "token_malformed":
            error = "invalid_dpop_proof" if request["code"] == "proof_invalid" else "invalid_token"
            assert response.headers["www-authenticate"] == f'DPoP error="{error}", {ALGS}'


@pytest.mark.parametrize("dpop", [None, DPoP(PUBLIC_URL)])
def test_a_bare_bound_token_is_refused(dpop, verifier_with):
    verifier, token = verifier_with(dpop), GOOD["authorization"].split()[1]
    assert refusal_of(verifier.verify, token).code == "proof_missing"
    assert refusal_of(asyncio.run, verifier.verify_async(token)).code == "proof_missing"


def test_the_plain_calls(verifier_with):
    verifier = verifier_with(DPoP(PUBLIC_URL))
    verified = verifier.verify_request("GET", "/orders?page=2", HEADERS)
    assert (len(verified.key_thumbprint), verified.claims) == (43, {})
    again = verifier.verify_request_async("GET", "/orders", list(HEADERS.items()))
    assert "has been used" in refusal_of(asyncio.run, again).message


def test_the_proof_is_checked_before_the_requirements(verifier_with):
    check = verifier_with(DPoP(PUBLIC_URL)).verify_request
    assert refusal_of(check, "PUT", "/orders", HEADERS, ["refunds:write"]).code == "proof_invalid"
    refusal = refusal_of(check, "GET", "/orders", HEADERS, ["refunds:write"])
    assert refusal.headers == {"WWW-Authenticate": f'DPoP error="insufficient_scope", {ALGS}'}


def test_a_websocket(verifier_with):
    with api_with(verifier_with(DPoP(PUBLIC_URL))).websocket_connect("/orders", headers=dict(HEADERS)) as socket:
        assert socket.receive_text() == "served"


@pytest.mark.parametrize(("required", "offer"), [(False, f"Bearer, DPoP {ALGS}"), (True, f"DPoP {ALGS}")])
def test_a_request_with_no_token_is_offered_the_schemes(required, offer, verifier_with):
    api = api_with(verifier_with(DPoP(PUBLIC_URL, required=required)))
    assert api.get("/orders").headers["www-authenticate"] == offer


@pytest.mark.parametrize(
    ("path", "url"),
    [("/v1", "https://a/v1"), ("/v10", "https://a/v1/v10"), ("//b/c", "https://a/v1//b/c"), (".b/c", None)],
)
def test_a_path_never_changes_the_host_or_leaves_the_base_out(path, url):
    assert expected_url("https://a/v1/", path) == url


@pytest.mark.parametrize("url", [None, "", "a.example", "http://a", "https://a?", "https://a#b", "https://a:b"])
def test_a_bad_public_url_fails_at_start(url):
    with pytest.raises(ValueError, match="public_url"):
        DPoP(url)


def test_other_slips_fail_at_start(verifier_with):
    with pytest.raises(TypeError, match="required"):
        DPoP(PUBLIC_URL, required="false")
    with pytest.raises(TypeError, match="dpop must be"):
        verifier_with(True)
