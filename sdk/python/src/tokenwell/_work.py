"""Work on a thread of its own, so that any caller, sync or async, can wait for the result or give up."""

import os
import threading
import time
from collections.abc import Callable, Generator
from typing import Any, Generic, Protocol, TypeVar, cast
from weakref import WeakSet

import anyio

T = TypeVar("T")
_POLL = 0.01


class Work(Generic[T]):
    def __init__(self, task: Callable[[], T]) -> None:
        self.done = threading.Event()
        self._value: T | None = None
        self._error: BaseException | None = None
        threading.Thread(target=self._run, args=[task], name="tokenwell", daemon=True).start()

    def _run(self, task: Callable[[], T]) -> None:
        try:
            self._value = task()
        except BaseException as error:  # noqa: BLE001 (result raises it)
            self._error = error
        self.done.set()

    def result(self) -> T:
        if not self.done.is_set():
            raise TimeoutError("timed out")
        if self._error:
            raise self._error.with_traceback(None)
        return cast(T, self._value)


# Logic that sync and async callers share. It yields the work to wait for, and the most seconds to wait.
Steps = Generator[tuple[Work[Any], float | None], None, T]


def run(steps: Steps[T]) -> T:
    try:
        while True:
            work, seconds = next(steps)
            work.done.wait(seconds)
    except StopIteration as end:
        return cast(T, end.value)


async def run_async(steps: Steps[T]) -> T:
    """Polling holds no thread, and serves asyncio and trio alike."""
    try:
        while True:
            work, seconds = next(steps)
            began = time.monotonic()
            while not work.done.is_set() and (seconds is None or time.monotonic() - began < seconds):
                await anyio.sleep(_POLL)
    except StopIteration as end:
        return cast(T, end.value)


class _HasThreads(Protocol):
    def forget_threads(self) -> None: ...


# A forked child inherits locks and unfinished work, but not the threads that would end them.
reset_after_fork: WeakSet[_HasThreads] = WeakSet()


def _reset() -> None:
    for each in reset_after_fork:
        each.forget_threads()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset)
