"""Keeps libraries from losing a Ctrl-C."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

AGAIN_SECONDS = 0.02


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
