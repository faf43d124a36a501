"""Runs sdk/scenarios.json with each HTTP library. An unknown step or key is an error."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import Queue
from urllib.parse import parse_qs

import pytest
from conftest import CALLERS

from tokenwell import Client, TokenError

FILE = json.loads((Path(__file__).parents[2] / "scenarios.json").read_text(encoding="utf-8"))


def check(action, expected):
    wanted, deadline = dict(expected), time.monotonic() + 5
    repeats = wanted.pop("eventually", False)
    while True:
        try:
            outcome = action()
        except TokenError as error:
            outcome = {"error": error.kind, **({"status": error.status} if "status" in wanted else {})}
        if outcome == wanted or not repeats or time.monotonic() > deadline:
            break
        time.sleep(0.01)
    assert outcome == wanted


class Stage:
    """Each step is a method, and each key of an answer or of `expect` is an argument."""

    def __init__(self, serve, clock, path, post, installation_id):
        self.clock, self.path, self.post = clock, path, post
        self.scripts, self.secret, self.granted = {"token": [], "api": []}, "first", 0
        self.held, self.released, self.pool = threading.Event(), Queue(), ThreadPoolExecutor(32)
        self.server, self.other = serve(self.answer), serve(lambda _: (200, {}, {}))
        clock.time = FILE["start"]
        self.step_file_secret("first")
        self.client = Client(path, installation_id=installation_id, now=clock.now, sleep=clock.sleep)

    def answer(self, request):
        script = self.scripts["token" if request.path == "/token" else "api"]
        return script.pop(0)(request) if script else self.usual(request)

    def usual(self, request):
        if request.path != "/token":
            return 200, {}, {}
        if parse_qs(request.body)["client_secret"] != [self.secret]:
            return 400, {"code": "InvalidClientSecret"}, {}
        self.granted += 1
        return 200, {"access_token": f"t{self.granted}", "expires_in": 900}, {}

    def hold(self, request):
        self.held.set()
        return self.released.get(timeout=10)(request)

    def trickle(self, request):
        with suppress(OSError):
            request.wfile.write(b"HTTP/1.1 200 OK\r\n")
            for _ in range(300):
                request.wfile.write(b"x")
                time.sleep(0.1)

    def scripted(self, status=None, headers=None, body="", do=None, times=1, advance=0):
        other = self.other.url.replace("127.0.0.1", "localhost")
        headers = {name: value.replace("OTHER_HOST", other) for name, value in (headers or {}).items()}
        actions = {"usual": self.usual, "hold": self.hold, "trickle": self.trickle, "drop": lambda _: None}
        action = actions[do] if do else lambda _: (status, body.encode(), headers)

        def answer(request):
            self.step_advance(advance)
            return action(request)

        return [answer] * times

    def step_token_answers(self, answers, name="token"):
        self.scripts[name] = [each for answer in answers for each in self.scripted(**answer)]

    def step_api_answers(self, answers):
        self.step_token_answers(answers, "api")

    def step_advance(self, seconds):
        self.clock.time += seconds

    def step_server_secret(self, secret):
        self.secret = secret

    def step_file_secret(self, secret):
        content = {"client_id": "id", "client_secret": secret, "token_endpoint": f"{self.server.url}/token"}
        self.step_file_text(json.dumps(content))

    def step_file_text(self, text):
        self.path.write_text(text)

    def step_get_token(self, expected):
        check(lambda: {"token": self.pool.submit(self.client.get_token).result(9)}, expected)

    def step_call(self, expected):
        check(lambda: {"status": self.post(f"{self.server.url}/orders", self.client.auth).status_code}, expected)

    def step_begin(self, count):
        self.calls = [self.pool.submit(self.client.get_token) for _ in range(count)]
        # Nothing shows from outside that a thread has begun to wait.
        time.sleep(0.2)

    def step_finish(self, expected):
        for call in self.calls:
            check(lambda call=call: {"token": call.result(9)}, expected)

    def step_give_up(self, _):
        with pytest.raises(TokenError, match="call's timeout"):
            self.client.get_token(timeout=0.01)

    def step_await_held(self, _):
        assert self.held.wait(5)

    def step_release(self, answer):
        self.released.put(self.scripted(**answer)[0])

    def step_expect(self, expected):
        calls = [each for each in self.server.requests if each.path != "/token"]
        forms = [parse_qs(each.body, keep_blank_values=True) for each in self.server.requests if each.path == "/token"]
        seen = {
            "token_requests": len(forms),
            "installation_ids": [each for form in forms for each in form.get("installation_id", [])],
            "api_tokens": [each.body == "order" and each.headers["authorization"][7:] for each in calls],
            "foreign_tokens": [token for each in self.other.requests if (token := each.headers["authorization"])],
        }
        for key, value in expected.items():
            assert value[0] <= sum(self.clock.slept) <= value[1] if key == "slept" else seen[key] == value


def runs():
    assert FILE["v"] == 1
    for scenario in FILE["scenarios"]:
        assert set(scenario) <= {"name", "steps", "follows_redirects", "installation_id"}
        for caller in CALLERS if any("call" in step for step in scenario["steps"]) else ["httpx"]:
            yield pytest.param(scenario, CALLERS[caller], id=f"{scenario['name']} ({caller})")


@pytest.mark.parametrize(("scenario", "post"), list(runs()))
def test_scenario(scenario, post, serve, clock, tmp_path):
    stage = Stage(serve, clock, tmp_path / "credentials.json", post, scenario.get("installation_id"))
    for step in scenario["steps"]:
        [(name, value)] = step.items()
        getattr(stage, f"step_{name}")(value)
