"""Slow work for a page, off its thread, where only the latest request counts."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import solara

from fishery_abm.core.errors import InputError

Value = TypeVar("Value")
Checkpoint = Callable[[float], None]
"""Called often by the work, with the share of it that is done. It stops work that is no longer wanted."""

PERCENT_STEP = 5


class _Superseded(Exception):
    pass


@dataclass(frozen=True)
class Status(Generic[Value]):
    value: Value | None = None
    """From the last work that succeeded."""
    is_busy: bool = False
    percent: float = 0
    problem: str = ""


class Background(Generic[Value]):
    def __init__(self) -> None:
        self.progress: solara.Reactive[Status[Value]] = solara.Reactive(Status())
        self._latest: object = None

    def start(self, work: Callable[[Checkpoint], Value]) -> None:
        self._latest = work
        self.progress.value = replace(self.progress.peek(), is_busy=True, percent=0, problem="")
        threading.Thread(target=self._do, args=(work,), daemon=True).start()

    def cancel(self) -> None:
        self._latest = None

    def stop(self) -> None:
        self.cancel()
        self.progress.value = replace(self.progress.peek(), is_busy=False)

    def _do(self, work: Callable[[Checkpoint], Value]) -> None:
        shown = 0.0

        def checkpoint(share: float) -> None:
            nonlocal shown
            if self._latest is not work:
                raise _Superseded
            if 100 * share >= shown + PERCENT_STEP:
                shown = 100 * share
                self.progress.value = replace(self.progress.peek(), percent=shown)

        outcome = Status(self.progress.peek().value, problem="Something went wrong. The server's log says what.")
        try:
            outcome = Status(work(checkpoint))
        except InputError as error:
            outcome = replace(outcome, problem=str(error))
        except _Superseded:
            pass
        finally:
            if self._latest is work:
                self.progress.value = outcome
