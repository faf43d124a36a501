from datetime import datetime, timezone
from typing import Annotated

import pytest
from conftest import VECTORS
from fastapi import APIRouter, Depends, FastAPI, WebSocket, WebSocketDisconnect
from fastapi.testclient import TestClient

from tokenwell import VerifiedToken, Verifier
from tokenwell.fastapi import require

GOOD = {"authorization": f"Bearer {VECTORS['cases'][0]['token']}"}
MADE_UP = {"client_id": "c", "target_id": "rival", "permissions": [], "claims": {}, "token_id": "t"}
MADE_UP |= {"issued_at": "2027-01-01T00:00:00Z", "expires_at": "2027-01-01T00:00:00Z"}


@pytest.fixture
def app():
    return FastAPI()


@pytest.fixture
def api(app):
    return TestClient(app, raise_server_exceptions=False)


@pytest.mark.parametrize("case", VECTORS["request_cases"], ids=lambda case: case["name"])
def test_request_vector(case, app, api, verifier):
    app.get("/", dependencies=[Depends(require(verifier))])(lambda: "served")
    assert (
        api.get("/", headers=[("authorization", line) for line in case["authorization"]]).status_code == case["status"]
    )


def test_a_route_that_leaves_depends_out_is_checked(app, api, verifier):
    check = require(verifier)

    @app.post("/annotated")
    def annotated(caller: Annotated[VerifiedToken, check]) -> VerifiedToken:
        return caller

    @app.post("/default")
    def default(caller: VerifiedToken = check) -> VerifiedToken:
        return caller

    for path in ("/annotated", "/default"):
        assert api.post(path, json=MADE_UP).status_code == 401
        assert api.post(path, json=MADE_UP, headers=GOOD).json()["target_id"] == "shop"
    assert app.openapi()["paths"]["/default"]["post"]["security"] == [{"HTTPBearer": []}]


@pytest.mark.parametrize(("annotation", "status"), [(VerifiedToken, 422), (Annotated[VerifiedToken, Depends()], 500)])
def test_a_caller_is_never_built_from_the_request(annotation, status, app, api):
    @app.post("/")
    def read(caller: annotation):
        return caller.target_id

    assert api.post("/", json={**MADE_UP, "permissions": ["a"]}, params=MADE_UP).status_code == status


class TokenIsTarget(Verifier):
    def _signed_claims(self, token):
        now = datetime.now(timezone.utc).timestamp()
        return {
            "iss": "https://a",
            "aud": "a",
            "iat": now,
            "exp": now + 60,
            "scope": "",
            "jti": "j",
            "client_id": "c",
            "target_id": token,
        }


@pytest.mark.parametrize(("merchant", "status"), [("42", 200), ("0042", 403), ("4_2", 403), ("42.0", 403)])
@pytest.mark.parametrize("path", ["own", "dependency", "included", "inherited"])
def test_a_type_cannot_turn_the_merchant_into_another(path, merchant, status, app, api):
    check = Depends(require(TokenIsTarget(issuer="https://a", audience="a"), target_param="merchant"))

    def read(merchant: int):
        return merchant

    router = APIRouter()
    router.get("/orders")(read)
    app.get("/own/{merchant}/orders", dependencies=[check])(read)
    app.get("/dependency/{merchant}/orders", dependencies=[check, Depends(read)])(lambda: "served")
    plain = APIRouter()
    plain.get("/orders")(lambda: "served")
    app.include_router(plain, prefix="/inherited/{merchant}", dependencies=[check, Depends(read)])
    app.include_router(router, prefix="/included/{merchant}", dependencies=[check])
    assert api.get(f"/{path}/{merchant}/orders", headers={"authorization": f"Bearer {merchant}"}).status_code == status


def test_a_websocket(app, api, verifier):
    @app.websocket("/{merchant}")
    async def feed(socket: WebSocket, caller: Annotated[VerifiedToken, require(verifier, target_param="merchant")]):
        await socket.accept()
        await socket.send_text(caller.target_id)

    with api.websocket_connect("/shop", headers=dict(GOOD)) as socket:
        assert socket.receive_text() == "shop"
    with pytest.raises(WebSocketDisconnect) as caught, api.websocket_connect("/rival", headers=dict(GOOD)):
        pass
    assert (caught.value.code, caught.value.reason) == (1008, "target_mismatch")


def test_an_iterator_of_permissions_is_kept(app, api, verifier):
    app.get("/", dependencies=[Depends(require(verifier, iter(["refunds:write"])))])(lambda: "served")
    assert [api.get("/", headers=GOOD).status_code for _ in range(2)] == [403, 403]


def test_a_guard_inside_a_union_fails_at_start(app, verifier):
    def read(caller: Annotated[VerifiedToken, require(verifier)] | None = None):
        return "served"

    with pytest.raises(TypeError, match="would not run this guard"):
        app.get("/")(read)
