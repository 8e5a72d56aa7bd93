from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from continuum.building import build_model
from continuum.estimation import Ensemble, Parameter, Problem
from experiments.fitting.plots import short_key
from experiments.fitting.problem import continuum_scenario
from experiments.fitting.twins import SURVEY_YEARS, K
from experiments.studies.fewer_species import TITLES
from experiments.studies.outcome import Outcome, above, below
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import listed
from fishery_abm.reporting.page import Plot
from fishery_abm.reporting.plots.style import COLOURS, STYLE, Margins, Picture, legend, panels

SEED, SAMPLES, RANGE, NUDGE = 1, 64, 0.2, 1e-4
SPECIES = ("herring", "cod")


class Influence(NamedTuple):
    """The arrays are by key and species."""

    keys: list[str]
    elasticity: Floats
    total_effect: Floats
    off_scale: float
    """How far the elasticities are from the identity that a change of units imposes."""


def study() -> Outcome:
    rng = np.random.default_rng(SEED)
    found = {title: _influence(f"{kind}-cod-herring", rng) for kind, title in TITLES.items()}
    checks, findings = [], []
    for title, each in found.items():
        checks.append(below(f"{title}: departure from the identity for a change of units", each.off_scale, 1e-3))
        for at, name in enumerate(SPECIES):
            most = [short_key(each.keys[index]) for index in np.argsort(-each.total_effect[:, at])[:3]]
            findings.append(f"{title}: surveys of {name} depend most on {listed(most)}.")
        least = [short_key(each.keys[index]) for index in np.argsort(each.elasticity.max(axis=1))[:3]]
        findings.append(f"{title}: they say least about {listed(least)}, so these are the hardest to estimate.")
        least_sum = each.total_effect.sum(axis=0).min()
        checks.append(above(f"{title}: sum of total effects, at least 1 but for sampling error", least_sum, 0.85))
        capacity = each.elasticity[each.keys.index(K.format("herring")), 0]
        checks.append(below(f"{title}: herring's elasticity to its own capacity, as cod hold it down", capacity, 0.5))
    caption = (
        "Left: the root mean square percentage by which the surveyed densities change when one parameter changes "
        f"by 1%. Right: each parameter's share of their variance when all vary by {RANGE:.0%}, with its interactions "
        f"(Sobol's total effect, by Jansen's estimator on {SAMPLES} base samples)."
    )
    return Outcome(
        "Which parameters matter",
        "How the twin experiments' surveys of cod and herring answer to each parameter. The numbers are illustrative.",
        checks,
        [Plot(title, caption, _bars(each)) for title, each in found.items()],
        findings=findings,
    )


def _influence(name: str, rng: np.random.Generator) -> Influence:
    model = build_model(continuum_scenario(name))
    ends = {key: sorted((value * (1 - RANGE), value * (1 + RANGE))) for key, value in model.parameters.items() if value}
    problem = Problem(model, [Parameter(key, low, high) for key, (low, high) in ends.items()])
    keys, count = list(ends), len(ends)

    def surveyed(scores: Floats) -> Floats:
        """By member, species and value."""
        ensembles = Ensemble.at_start(problem, scores, None).through(SURVEY_YEARS, None)
        return np.concatenate([ensemble.states for ensemble in ensembles], axis=2)

    steps = np.diag([each.score(model.parameters[each.key] * (1 + NUDGE)) for each in problem.parameters])
    runs = surveyed(np.vstack([np.zeros(count), steps, -steps]))
    slopes = (runs[1 : count + 1] - runs[count + 1 :]) / (2 * NUDGE)
    size = np.linalg.norm(runs[0], axis=1)
    # In other units, capacities and starts grow by a factor, interactions shrink by it, and densities grow by it.
    powers = [{"capacity": 1, "initial": 1, "interaction": -1}.get(key.split(".")[2], 0) for key in keys]
    off_scale = np.linalg.norm(np.tensordot(powers, slopes, 1) - runs[0], axis=1) / size

    first, second = np.hsplit(ndtri(qmc.Sobol(2 * count, seed=rng).random(SAMPLES)), 2)
    base = surveyed(first)
    changes = [surveyed(np.where(np.arange(count) == index, second, first)) - base for index in range(count)]
    total_effect = np.square(changes).mean(axis=1).sum(axis=2) / 2 / base.var(axis=0, ddof=1).sum(axis=1)
    return Influence(keys, np.linalg.norm(slopes, axis=2) / size, total_effect, float(off_scale.max()))


@mpl.rc_context(STYLE)
def _bars(found: Influence) -> Picture:
    figure, axes = panels(2, 2, (3.6, 3.6), Margins(left=0.2, right=0.2, top=0.1, bottom=1.1), indent=1.9)
    order, places = np.argsort(found.total_effect.sum(axis=1)), np.arange(len(found.keys))
    for ax, values, label in zip(
        axes, (found.elasticity, found.total_effect), ("elasticity", "total effect"), strict=True
    ):
        bars = [ax.barh(places + 0.2 - 0.4 * at, values[order, at], 0.4, color=COLOURS[at])[0] for at in range(2)]
        ax.set_yticks(places, [short_key(found.keys[index]) if ax is axes[0] else "" for index in order])
        ax.set(xlabel=label)
        ax.grid(axis="x", lw=0.3)
        legend(ax, bars, [f"surveys of {name}" for name in SPECIES])
    return figure
