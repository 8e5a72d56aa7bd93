import numpy as np

from continuum import predator_prey_invariant
from experiments.studies.cases import run_case
from experiments.studies.outcome import Outcome, below, near
from fishery_abm.reporting.page import Plot


def study() -> Outcome:
    result = run_case("cod-and-herring", {"solver.scheme": "reference"})
    herring, cod = result.data["stock"].values.T
    invariant = predator_prey_invariant(herring, cod, growth=1, rate=0.1, conversion=0.75, death=1.5)
    peaks = np.flatnonzero((cod[1:-1] > cod[:-2]) & (cod[1:-1] > cod[2:])) + 1
    cycles = slice(peaks[0], peaks[-1])
    return Outcome(
        "Cod and herring",
        "H' = a H - b H C and C' = d b C H - g C, with a = 1, b = 0.1, d = 0.75 and g = 1.5: the equations of fish "
        "and fishers, with cod in the fishers' place.",
        [
            below("Drift in the conserved quantity", np.abs(invariant / invariant[0] - 1).max(), 1e-6),
            near("Mean herring over whole cycles, g / (d b)", herring[cycles].mean(), 20, 0.01),
            near("Mean cod over whole cycles, a / b", cod[cycles].mean(), 10, 0.01),
        ],
        [
            Plot("Cycles", "Cod peak after herring.", result.plot.series("stock")),
            Plot("Phase plane", "A closed orbit round (20, 10).", result.plot.phase_plane()),
        ],
    )
