"""`fishery assess` on simulated stocks: its search, its time against the years, and its verdicts. About 15 minutes.

Give `search`, `time` or `verdicts` to run one part. Times are CPU seconds, with compiling left out.
"""

import sys
import time
from collections import Counter

import numpy as np

from experiments import StockHistory, assess
from experiments.assessment.least_squares import Misfit
from experiments.assessment.search import local_minima
from fishery_abm.core.arrays import Floats

SEED, STOCKS, CAPACITY = 2, 40, 1000.0


def simulated(
    rng: np.random.Generator, r: float, aims: Floats, process_sd: float = 0, indices: int = 1
) -> tuple[StockHistory, Floats]:
    """A Schaefer stock, fished each year at the rate that would settle it at that share of K, and its biomass."""
    rates, biomass = r * (1 - aims), [CAPACITY]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / CAPACITY) - rate) * rng.lognormal(0, process_sd))
    seen = {f"survey {n}": biomass * rng.lognormal(0, rng.uniform(0.1, 0.3), len(rates)) for n in range(indices)}
    return StockHistory.of(1000, rates * biomass, seen), np.append(biomass, biomass[-1])


def depleted(rng: np.random.Generator, years: int) -> tuple[StockHistory, Floats]:
    """Held low throughout, or swinging between low and recovering."""
    wave = np.sin(2 * np.pi * np.arange(years) / rng.uniform(15, 60))
    return simulated(rng, rng.uniform(0.15, 0.9), rng.uniform(0.08, 0.4) - rng.choice([0, 0.2, 0.5]) * wave)


def search() -> None:
    rng = np.random.default_rng(SEED)
    for years in (40, 70, 150, 400):
        found = 0
        for _ in range(STOCKS):
            history, biomass = depleted(rng, years)
            misfit = Misfit(history, 1.0, 1.0, np.ones(1))
            found += local_minima(misfit, rng).squares[0] <= (misfit.log_residuals(biomass[None]) ** 2).sum()
        print(f"{years} years: {found} of {STOCKS} fits are at least as good as the true parameters", flush=True)


def timing() -> None:
    rng = np.random.default_rng(SEED)
    assess(depleted(rng, 20)[0])
    for years in (60, 125, 250, 500, 1000):
        histories, began = [depleted(rng, years)[0] for _ in range(3)], time.process_time()
        for history in histories:
            assess(history)
        print(f"{years} years: {(time.process_time() - began) / len(histories):.1f} s a fit", flush=True)


def verdicts() -> None:
    rng = np.random.default_rng(SEED)
    fisheries = {
        "fished down and rebuilt": np.interp(np.arange(35), [0, 15, 20, 34], [0.9, -0.1, 0.4, 0.8]),
        "fished ever harder": np.linspace(0.95, 0.1, 35),
        "barely fished": np.linspace(0.99, 0.9, 35),
    }
    for name, aims in fisheries.items():
        for process_sd in (0, 0.1):
            tally = Counter[str]()
            for _ in range(STOCKS):
                r = rng.uniform(0.15, 0.7)
                fit = assess(simulated(rng, r, aims, process_sd, indices=int(rng.integers(1, 4)))[0])
                error, kind = (
                    fit.estimates["mean"]["MSY"] / (r * CAPACITY / 4),
                    "withheld" if fit.objections else "given",
                )
                tally[kind] += 1
                tally["given with a warning"] += bool(fit.warnings and not fit.objections)
                tally["said to conflict"] += any("conflict" in objection for objection in fit.objections)
                for fold in (2, 10):
                    tally[f"{kind}, over {fold}-fold off"] += int(max(error, 1 / error) > fold)
            print(f"{name}, process sd {process_sd}: {dict(sorted(tally.items()))}", flush=True)


if __name__ == "__main__":
    parts = {"search": search, "time": timing, "verdicts": verdicts}
    for part in sys.argv[1:] or parts:
        parts[part]()
