import asyncio
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pytest
import requests

from tokenwell import Verifier

VECTORS = json.loads((Path(__file__).parents[2] / "vectors.json").read_text(encoding="utf-8"))


async def post_async(url, auth):
    async with httpx.AsyncClient(auth=auth, follow_redirects=True) as client:
        return await client.post(url, content=b"order")


CALLERS = {
    "requests": lambda url, auth: requests.post(url, data=b"order", auth=auth, timeout=10),
    "httpx": lambda url, auth: httpx.post(url, content=b"order", auth=auth, follow_redirects=True),
    "async httpx": lambda url, auth: asyncio.run(post_async(url, auth)),
}


class Clock:
    def __init__(self):
        self.time = 1_800_000_000.0
        self.slept = []

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.slept.append(seconds)
        self.time += seconds


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
        self.server.requests.append(self)
        if not (answer := self.server.answer(self)):
            return
        status, body, headers = answer
        text = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"content-length": len(text), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def issuer(serve):
    return serve(lambda _: (200, VECTORS["jwks"], {}))


@pytest.fixture
def verifier(issuer, clock):
    clock.time = VECTORS["now"]
    return Verifier(issuer=VECTORS["issuer"], audience=VECTORS["audience"], jwks_url=issuer.url, now=clock.now)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def serve():
    """Starts servers whose `answer` turns a request into a status, a body and headers."""
    servers = []

    def start(answer):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.answer, server.requests, server.url = answer, [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.005]).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
