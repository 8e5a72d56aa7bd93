"""The cache of compiled kernels."""

import os
import subprocess
import sys

CALLEE = "from fishery_abm.core.compiled import kernel\n@kernel\ndef rate():\n    return {}\n"
CALLER = """
from callee import rate
from fishery_abm.core.compiled import kernel
@kernel
def doubled():
    return 2 * rate()
print(doubled(), sum(doubled.stats.cache_hits.values()))
"""


def run_caller(folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", folder / "caller.py"]
    return subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, check=True
    ).stdout.split()


def test_a_cached_kernel_follows_a_change_in_one_that_it_calls(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [run_caller(tmp_path), run_caller(tmp_path)] == [["2", "0"], ["2", "1"]]
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert run_caller(tmp_path) == ["10", "0"]


def test_kernels_work_with_nowhere_to_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file, so that no folder can be made here or under it")
    assert run_caller(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["2", "0"]


SETTINGS = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
RATE, LATE, DEFAULT, DEEP, ATTRIBUTE = {0}, {0}, {0}, {0}, {0}
TABLE = np.array([0] * 2000 + [{0}] + [0] * 2000)
ROW = np.dtype([("count", "i{0}")])
Gear = IntEnum("Gear", dict(NET={0}))
Pair = NamedTuple("Pair", [(name, int) for name in {1}])
"""
USES = """
import numpy as np
import settings
from callee import rate
from fishery_abm.core.compiled import allocating_kernel, kernel
from settings import DEFAULT, RATE, ROW, TABLE, Gear, Pair
@kernel
def constant(): return RATE
@kernel
def attribute(): return settings.ATTRIBUTE
@kernel
def in_callee(): return rate()
@kernel
def entry(): return TABLE[2000]
@allocating_kernel
def row_size(): return np.zeros(1, ROW).itemsize
@kernel
def member(): return Gear.NET.value
@kernel
def made(): return Pair(1, 2).fish
@kernel
def given(pair): return pair.fish
@kernel
def defined_later(): return later()
from settings import LATE
@kernel
def later(extra=DEFAULT): return (LATE + extra) // 2
calls = {each: () for each in (constant, attribute, in_callee, entry, row_size, member, made, defined_later)}
calls[given] = [Pair(1, 2)]
print("".join(str(each(*arguments)) for each, arguments in calls.items()))
print(sum(sum(each.stats.cache_hits.values()) for each in calls))
"""


def test_a_cached_kernel_follows_a_change_in_anything_that_it_imports(tmp_path):
    (tmp_path / "caller.py").write_text(USES)
    (tmp_path / "callee.py").write_text("from settings import DEEP\n" + CALLEE.format("DEEP"))
    (tmp_path / "settings.py").write_text(SETTINGS.format(1, ["fish", "boats"]))
    assert [run_caller(tmp_path), run_caller(tmp_path)] == [["1" * 9, "0"], ["1" * 9, "9"]]
    (tmp_path / "settings.py").write_text(SETTINGS.format(2, ["boats", "fish"]))
    assert run_caller(tmp_path) == ["2" * 9, "0"]
