"""Fitting a model to surveys of a sea that holds more species than it does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize

from continuum.building import build_model
from continuum.estimation import EnsembleFilter, Parameter
from continuum.estimation.best_fit import Search
from continuum.estimation.problem import draw_scores, values_of
from continuum.model import ContinuumModel
from continuum.scenario import MONTHS, ContinuumScenario
from experiments.comparison.runs import relative_errors
from experiments.comparison.settings import TOLERANCE
from experiments.fitting.plots import TIME, map_panels, paint_field, short_key
from experiments.fitting.problem import build_problem, continuum_scenario, states_through
from experiments.fitting.settings import FitSettings
from experiments.fitting.twins import BETA, EPSILON, SURVEY_NOISE, SURVEY_YEARS, simulate_surveys
from experiments.studies.outcome import Outcome, above, below
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.wording import listed, percent
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.field_space import DENSITY_COLOURS
from fishery_abm.reporting.plots.style import Picture, styled

MEMBERS, STARTS = 100, 2
WIDTH = 20  # bounds run from the truth over this to the truth times this
YEARS = np.arange(15 * MONTHS + 1) / MONTHS
EVERY_MONTH, SURVEY_MONTHS = slice(None), np.rint(SURVEY_YEARS * MONTHS).astype(int)
TITLES = {"seasonal-pde": "PDE", "integrodifference": "Monthly steps"}
AS_PUBLISHED = {
    "seasonal-pde": ("capacity", "diffusion_per_year"),
    "integrodifference": ("capacity", "mortality_per_year"),
}
ALL_RATES = ("capacity", "diffusion_per_year", "mortality_per_year", "growth_per_year", "birth_factor", "interaction")
METHOD = (
    "Each smaller model is fitted twice, by least squares on its own run: first for the published pair of parameters, "
    "K with D or with mu, and then with birth, death, diffusion and interaction rates all free. Bounds are a factor "
    f"of {WIDTH} either side of the truth. Both fits are run for 15 years and held against the truth each month. "
    f"A model will do if either is within {TOLERANCE:.0%}."
)


class Attempt(NamedTuple):
    values: dict[str, float]
    field: Floats
    """By time, species and x."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """Some of a sea's species, fitted without the others."""

    scenario: ContinuumScenario
    surveys: pd.DataFrame
    truth: Floats
    pair: Attempt
    free: Attempt

    @classmethod
    def fit(cls, sea: ContinuumScenario, kept: Sequence[str], rng: np.random.Generator) -> "Reduced":
        gone = [name for name in sea.species if name not in kept]
        whole = build_model(sea)
        links = [f"species.{name}.interaction.{other}" for name in kept for other in gone]
        removed = [*(key for key in links if whole.parameters[key]), *(f"species.{name}" for name in gone)]
        scenario = sea.with_values(dict.fromkeys(removed))
        model = build_model(scenario)
        surveys = simulate_surveys(sea, SURVEY_YEARS, SURVEY_NOISE, rng).assign(sd=SURVEY_NOISE)
        surveys = surveys[surveys["species"].isin(kept)]

        def least_squares(unknowns: list[Parameter], starts: Floats) -> Attempt:
            problem = build_problem(
                model, unknowns, surveys.assign(sd=0.1 * surveys["value"].mean()), FitSettings(model_noise=0)
            )
            best = Search(problem, MEMBERS, int(rng.integers(2**32)), rescale_surveys=False).run(starts, 0)
            return _attempt(scenario, values_of(unknowns, best.scores[None]))

        few, rates = _unknowns(model, AS_PUBLISHED[sea.model]), _unknowns(model, ALL_RATES)
        pair = least_squares(few, draw_scores(STARTS, len(few), rng))
        starts = [[each.score((model.parameters | found)[each.key]) for each in rates] for found in ({}, pair.values)]
        truth = np.array(list(states_through(whole, YEARS)))[:, [whole.species.index(name) for name in model.species]]
        return cls(scenario, surveys, truth, pair, least_squares(rates, np.array(starts)))

    def by_filter(self, rng: np.random.Generator) -> Attempt:
        """The published pair, by the published method. With a model so wrong, it varies much with the draws."""
        model = build_model(self.scenario)
        problem = build_problem(model, _unknowns(model, AS_PUBLISHED[self.scenario.model]), self.surveys, FitSettings())
        return _attempt(self.scenario, EnsembleFilter(problem, rng, MEMBERS).run().ensemble.parameters)

    @property
    def title(self) -> str:
        names = list(self.scenario.species)
        return f"{TITLES[self.scenario.model]}, {listed(names)} {'alone' if len(names) == 1 else 'together'}"

    def errors(self, attempt: Attempt, months: Ints | slice = EVERY_MONTH) -> list[float]:
        """By species: the mean absolute error over the mean density."""
        field, truth = attempt.field[months], self.truth[months]
        return [relative_errors(field[:, at], truth[:, at]).l1 for at in range(truth.shape[1])]

    def biases(self, attempt: Attempt) -> Floats:
        return np.asarray(attempt.field.mean(axis=(0, 2)) / self.truth.mean(axis=(0, 2)) - 1)

    @property
    def error(self) -> float:
        """Of the better fit, for its worse species."""
        return min(max(self.errors(each)) for each in (self.pair, self.free))

    @property
    def verdict(self) -> str:
        outcome = "will do" if self.error <= TOLERANCE else "will not do"
        return f"{self.title}: {outcome}. The better fit is off by {percent(self.error)}, against {TOLERANCE:.0%}."

    @property
    def plot(self) -> Plot:
        return Plot(self.title, "The true density, and each fitted run's absolute error on one scale.", self._maps())

    @styled
    def _maps(self) -> Picture:
        figure, axes = map_panels(len(self.scenario.species), 3)
        for at, name in enumerate(self.scenario.species):
            truth = self.truth[:, at]
            gaps = [np.abs(attempt.field[:, at] - truth) for attempt in (self.pair, self.free)]
            # The scales leave out the brief peak at the start, which would pale all the rest.
            most = Normalize(0, max(np.quantile(gap, 0.99) for gap in gaps))
            for ax, title, field, norm, colours in zip(
                axes[3 * at : 3 * at + 3],
                ("truth", "pair's error", "free fit's error"),
                (truth, *gaps),
                (Normalize(0, float(np.quantile(truth, 0.99))), most, most),
                (DENSITY_COLOURS, "Reds", "Reds"),
                strict=True,
            ):
                paint_field(ax, self.scenario.grid.x, YEARS, field, norm, colours)
                ax.set(title=f"{name}: {title}", xlabel="x", ylabel=TIME)
        return figure


def _unknowns(model: ContinuumModel, names: Sequence[str]) -> list[Parameter]:
    chosen = {key: value for key, value in model.parameters.items() if key.split(".")[2] in names and value}
    ends = {key: sorted((value / WIDTH, value * WIDTH)) for key, value in chosen.items()}
    return [Parameter(key, low, high, log=low > 0) for key, (low, high) in ends.items()]


def _attempt(scenario: ContinuumScenario, drawn: dict[str, Floats]) -> Attempt:
    means = {key: float(values.mean()) for key, values in drawn.items()}
    return Attempt(means, np.array(list(states_through(build_model(scenario.with_values(means)), YEARS))))


def tables(fits: Sequence[Reduced]) -> list[Table]:
    errors, values = [], []
    for fit in fits:
        for at, name in enumerate(fit.scenario.species):
            pairs = [(fit.errors(each)[at], fit.biases(each)[at]) for each in (fit.pair, fit.free)]
            cells = [text for off, bias in pairs for text in (percent(off), f"{bias:+.1%}")]
            errors.append([fit.title, name, *cells, percent(fit.errors(fit.free, SURVEY_MONTHS)[at])])
        truth = build_model(fit.scenario).parameters
        for key, best in fit.free.values.items():
            paired = f"{fit.pair.values[key]:.3g}" if key in fit.pair.values else "fixed"
            values.append([fit.title, short_key(key), f"{truth[key]:.3g}", paired, f"{best:.3g}"])
    return [
        Table(
            "Errors",
            "Error is the mean absolute error, and bias the mean error, each over the true mean density. A fit can "
            "be near the truth at the surveys, and far from it in the months between.",
            ["Model", "Species", "Pair: error", "Bias", "Free fit: error", "Bias", "At surveys"],
            errors,
        ),
        Table(
            "Fitted parameters",
            "They stand in for the missing species, so even a model that will do has the wrong ones.",
            ["Model", "Parameter", "Truth", "Pair", "Free fit"],
            values,
        ),
    ]


SEED, FILTER_RUNS = 1, 3


def one_or_several() -> Outcome:
    rng = np.random.default_rng(SEED)
    seas = [continuum_scenario(f"{kind}-cod-herring") for kind in TITLES]
    fits = [Reduced.fit(sea, [name], rng) for sea in seas for name in sea.species]
    controls = [Reduced.fit(sea.with_values({BETA: None, EPSILON: None}), ["herring"], rng) for sea in seas]
    biases = []
    for fit in fits:
        filtered = [fit.biases(fit.by_filter(rng))[0] for _ in range(FILTER_RUNS)]
        biases.append(
            f"{fit.title}: with the published pair, the mean density is off by {fit.biases(fit.pair)[0]:+.0%} by least "
            f"squares, and by {min(filtered):+.0%} to {max(filtered):+.0%} in {FILTER_RUNS} runs of the filter."
        )
    return Outcome(
        "One species or several?",
        f"Cod eat herring, but each is fitted as if it were alone. {METHOD} The numbers are illustrative.",
        [
            *(above(f"{fit.title}: the pair's error", fit.errors(fit.pair)[0], TOLERANCE) for fit in fits[::2]),
            *(below(f"{fit.title}, where cod eat none: the same", fit.errors(fit.pair)[0], 0.01) for fit in controls),
        ],
        [fit.plot for fit in fits],
        findings=[
            *(fit.verdict for fit in fits),
            "Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018) found herring overestimated and "
            "cod underestimated, with a filter. With a model so wrong, a filter's result varies with its draws.",
            *biases,
        ],
        tables=tables(fits),
    )


# Invented, like the PDE's: slow to breed, lightly fished, and eating both of the others.
MONTHLY_DOGFISH = {
    "species.dogfish": {
        "birth_factor": 0.3,
        "capacity": 8,
        "mortality_per_year": 0.15,
        "north_months": [4, 5],
        "south_months": [10, 11],
        "spawning": {"peak_after_months": 11, "sd_years": 0.08, "months": [10, 11, 12]},
        "initial": {"kind": "bank", "height": 0.2, "floor": 2},
        "interaction": {"herring": 0.0005, "cod": 0.0002},
    },
    "species.herring.interaction.dogfish": -0.005,
    "species.cod.interaction.dogfish": -0.005,
}


def three_species() -> Outcome:
    rng = np.random.default_rng(SEED)
    seas = [
        continuum_scenario("seasonal-pde-three-species"),
        continuum_scenario("integrodifference-cod-herring").with_values(MONTHLY_DOGFISH),
    ]
    fits, checks = [], []
    for sea in seas:
        herring, cod, dogfish = (Reduced.fit(sea, [name], rng) for name in sea.species)
        pair = Reduced.fit(sea, ["herring", "cod"], rng)
        fits += [herring, cod, dogfish, pair]
        checks += [
            above(f"{herring.title}: the better fit's error", herring.error, TOLERANCE),
            below(f"{pair.title}: herring's error, against that alone", pair.errors(pair.free)[0], herring.error),
        ]
    return Outcome(
        "Three species, fitted as one or two",
        f"Invented dogfish eat cod and herring. Each species is fitted alone, and then cod and herring together. "
        f"{METHOD} The numbers are illustrative.",
        checks,
        [fit.plot for fit in fits],
        findings=[fit.verdict for fit in fits],
        tables=tables(fits),
    )
