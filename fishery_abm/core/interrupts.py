"""Requests to stop: not losing one, holding one back until work can be saved, and finding one behind an error."""

import _thread
import errno
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

AGAIN_SECONDS = 0.02
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def interruptible() -> Iterator[None]:
    """After a Ctrl-C, the block ends with KeyboardInterrupt. It also serves as a decorator.

    Matplotlib's and numba's compiled code can turn one into another error, and Python drops one that lands in a
    finaliser.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    was_pressed, usual_hook = False, sys.unraisablehook
    timers: list[threading.Timer] = []

    def note(*_: object) -> None:
        nonlocal was_pressed
        was_pressed = True
        raise KeyboardInterrupt

    def press_again(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            usual_hook(dropped)
            return
        timers.append(threading.Timer(AGAIN_SECONDS, _thread.interrupt_main))
        timers[-1].start()

    try:
        signal.signal(signal.SIGINT, note)
        sys.unraisablehook = press_again
        yield
    except Exception:
        if not was_pressed:
            raise
    finally:
        for timer in timers:
            timer.cancel()
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if was_pressed:
        raise KeyboardInterrupt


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
    """Holds back Ctrl-C and a scheduler's SIGTERM until they are delivered, or the block ends."""
    stop = Stop()
    stop.hold_back()
    try:
        yield stop
    finally:
        stop.deliver()


def stopping_cause(error: BaseException) -> BaseException | None:
    """The Ctrl-C or the full disk behind an error. Compiled code and users' behaviours wrap what they meet."""
    cause: BaseException | None = error
    while cause is not None:
        has_no_room = isinstance(cause, OSError) and cause.errno in (*NO_ROOM, errno.EFBIG)
        if has_no_room or isinstance(cause, KeyboardInterrupt):
            return cause
        cause = cause.__cause__
    return None
