"""The cache of compiled kernels."""

import os
import subprocess
import sys

CALLEE = "from fishery_abm.common.compiled import kernel\n@kernel\ndef rate():\n    return {}\n"
CALLER = """
from callee import rate
from fishery_abm.common.compiled import kernel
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
