"""Holding back Ctrl-C and a scheduler's request to stop until the work is at a point where it can be saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


class Stop:
    def __init__(self) -> None:
        self.asked: int | None = None
        self._handlers: dict[int, Any] = {}

    def hold_back(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._note)

    def deliver(self) -> None:
        """Let a signal that came do what it would have done."""
        self._release()
        if number := self.asked:
            self.asked = None
            signal.raise_signal(number)

    def _note(self, number: int, _frame: FrameType | None) -> None:
        self.asked = number
        self._release()  # a second one is not held back

    def _release(self) -> None:
        while self._handlers:
            signal.signal(*self._handlers.popitem())


@contextmanager
def deferred_stop() -> Iterator[Stop]:
    stop = Stop()
    stop.hold_back()
    try:
        yield stop
    finally:
        stop.deliver()
