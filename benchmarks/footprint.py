"""Time and peak memory of the real command, report included. Needs os.wait4, so Linux or macOS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cases import sized_scenario, two_species_ocean

ROUNDS = 5


def measure(scenario: str, out: Path) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "experiments", "run", scenario, "--out", str(out), "--overwrite"]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    large = {
        "250,000 sea cells, 10,000 boats, ten years": sized_scenario(cells=250_000, boats=10_000, ports=10, days=3650),
        "1000 by 1000 points, two species, 60 years": two_species_ocean(points=1000),
        "the same in steps of 0.025 years": two_species_ocean(points=1000).with_values({"solver.step_years": 0.025}),
    }
    with tempfile.TemporaryDirectory() as scratch:
        out, file = Path(scratch) / "out", Path(scratch) / "large.toml"
        _first, *later = (measure("reef", out)[0] for _ in range(1 + ROUNDS))
        print(f"fishery run reef, after the first time: {statistics.median(later):.1f} s")
        measure("ocean", out)  # so that compiling is left out
        for label, scenario in large.items():
            file.write_text(scenario.to_toml(), encoding="utf-8")
            seconds, megabytes = measure(str(file), out)
            print(f"{label}: {seconds:.0f} s, peak memory {megabytes:,.0f} MB (target: 1,000)")


if __name__ == "__main__":
    main()
