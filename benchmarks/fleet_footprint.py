"""Peak memory of a large run, and the time of a second `fishery run reef`. Both run the real command.

Needs the `resource` module, so Linux or macOS.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cases import sized_scenario
from experiments import check

ROUNDS = 5


def seconds_to_run(scenario: str, out: Path) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "experiments", "run", scenario, "--out", str(out), "--overwrite"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out, file = Path(scratch) / "out", Path(scratch) / "large.toml"
        _first, *later = (seconds_to_run("reef", out) for _ in range(1 + ROUNDS))
        print(f"fishery run reef, report included: {statistics.median(later):.1f} s")

        scenario = sized_scenario(cells=250_000, boats=10_000, ports=10, days=3650)
        file.write_text(scenario.to_toml(), encoding="utf-8")
        seconds = seconds_to_run(str(file), out)
        peak_bytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(f"{check(scenario).layout.mesh.size:,} sea cells, 10,000 boats, ten years, report included:")
        print(f"  {seconds:.0f} s, peak memory {peak_bytes / 1e6:,.0f} MB (target: 1,000)")


if __name__ == "__main__":
    main()
