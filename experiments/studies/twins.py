"""Twin experiments: beside the published errors, against the design of surveys, and what the surveys depend on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.special import ndtri
from scipy.stats import qmc

from continuum.building import build_model
from continuum.estimation import Ensemble, EnsembleFilter, Parameter, Problem
from experiments.fitting.plots import TIME, short_key
from experiments.fitting.problem import continuum_scenario
from experiments.fitting.twins import CREDIT, PUBLISHED, SURVEY_YEARS, K, Twin
from experiments.studies.fewer_species import TITLES
from experiments.studies.outcome import Outcome, above, below, near
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import listed
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    finish_lines,
    legend,
    line_panels,
    panels,
    styled,
)

SEED = 1


def twins() -> Outcome:
    rng, tables, histories = np.random.default_rng(SEED), [], []
    for name in PUBLISHED:
        twin = Twin.make(name, rng)
        filtered = twin.filter(rng)
        tables.append(twin.scores(filtered, rng))
        caption = "The filter's mean and two standard deviations, as multiples of the truth."
        histories.append(Plot(name, caption, _history(twin, filtered)))
    scores = pd.concat(tables, ignore_index=True)
    in_sds = {stage: scores[f"{stage}_error"] / scores[f"{stage}_sd"] for stage in ("filter", "smoother")}
    rows = [
        [
            row["scenario"],
            short_key(row["key"]),
            *(_percent(row[column]) for column in ("published", "filter_error", "smoother_error", "smoother_sd")),
        ]
        for row in scores.to_dict("records")
    ]
    return Outcome(
        "Six twin experiments",
        "Each scenario is surveyed at 41 points every April and October for 15 years, with noise of sd 0.01. Then 250 "
        "members, drawn from half to twice the truth, must find its parameters again. The numbers are illustrative.",
        [
            below(
                "The filter's error over the published one, at most", (scores.filter_error / scores.published).max(), 1
            ),
            below("The smoother's largest relative error", scores["smoother_error"].max(), 0.01),
            below(
                "The smoother's errors in its own sds, root mean square", np.sqrt((in_sds["smoother"] ** 2).mean()), 2
            ),
            above("The filter's largest error in its own sds", in_sds["filter"].max(), 3),
        ],
        [Plot("Errors", "Relative to the truth, for one seed.", _errors(scores)), *histories],
        notes=[CREDIT],
        findings=[
            f"The filter's largest error is {_percent(scores['filter_error'].max())}, and the smoother's is "
            f"{_percent(scores['smoother_error'].max())}. Both estimate epsilon, which is cod.interaction.herring.",
            f"The filter is overconfident: its 95% intervals hold the truth for {scores['filter_holds'].sum()} of "
            f"{len(scores)} parameters. The smoother's hold it for {scores['smoother_holds'].sum()}.",
            "This is one seed. benchmarks/twin_accuracy.py repeats it over 20, and with more noise.",
        ],
        tables=[
            Table("Relative errors", "", ["Scenario", "Parameter", "Published", "Filter", "Smoother", "Its sd"], rows)
        ],
    )


def _percent(share: float) -> str:
    return "none" if np.isnan(share) else np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"


@styled
def _errors(scores: pd.DataFrame) -> Picture:
    figure, (ax,) = panels(1, 1, (5.4, 4.4), Margins(left=4.2, right=0.2, top=0.1, bottom=1.2))
    columns = {"published": "published", "filter": "filter_error", "smoother": "smoother_error"}
    marks = [
        ax.plot(scores[column], scores.index, marker, color=colour)[0]
        for column, marker, colour in zip(columns.values(), "sox", COLOURS[::-1][1::2], strict=False)
    ]
    ax.set_yticks(scores.index, scores["scenario"] + ": " + scores["key"].map(short_key))
    ax.set(xscale="log", xlabel="relative error", ylim=(len(scores), -1))
    ax.grid(lw=0.3)
    legend(ax, marks, list(columns))
    return figure


@styled
def _history(twin: Twin, filtered: EnsembleFilter) -> Picture:
    figure, axes = line_panels(len(twin.truth), 3)
    years = [0, *(update.survey.year for update in filtered.updates)]
    moments = [filtered.prior.parameters, *(update.parameters for update in filtered.updates)]
    for (key, truth), ax in zip(twin.truth.items(), axes, strict=True):
        members = np.array([moment[key] for moment in moments]) / truth
        mean, sd = members.mean(axis=1), members.std(axis=1)
        lines: dict[str, Artist] = {"filter": ax.plot(years, mean, color=COLOURS[0])[0]}
        lines["± 2 sd"] = ax.fill_between(years, mean - 2 * sd, mean + 2 * sd, color=COLOURS[0], alpha=0.2, lw=0)
        lines["truth"] = ax.axhline(1, color="black", lw=0.8, ls="--")
        finish_lines(ax, short_key(key), TIME, "estimate over truth", lines, keep_case=True)
    return figure


SCENARIO, REPEATS, MEMBERS = "integrodifference-herring", 4, 60
MONTHS_APART, USUAL_MONTHS = (36, 12, 6, 2), 6
NOISES, USUAL_NOISE = (0.01, 0.1, 1, 10), 1
LABELS = {"per_year": "surveys a year", "noise": "survey noise, sd"}


def survey_design() -> Outcome:
    rng = np.random.default_rng(SEED)
    cases = {(months, USUAL_NOISE) for months in MONTHS_APART} | {(USUAL_MONTHS, noise) for noise in NOISES}
    scores = pd.concat(_trial(*case, rng) for case in sorted(cases) for _ in range(REPEATS))
    squares = scores.set_index(["per_year", "noise", "key"])[["smoother_error", "smoother_sd"]] ** 2
    typical = (squares.groupby(level=[0, 1, 2]).mean() ** 0.5).reset_index()
    along = {"per_year": typical[typical.noise == USUAL_NOISE], "noise": typical[typical.per_year == 12 / USUAL_MONTHS]}
    slopes = {
        (column, str(key)): np.polyfit(np.log(rows[column]), np.log(rows["smoother_sd"]), 1)[0]
        for column, table in along.items()
        for key, rows in table.groupby("key")
    }
    in_sds = np.sqrt(((scores["smoother_error"] / scores["smoother_sd"]) ** 2).mean())
    rows = [
        [
            f"{row.per_year:.2g}",
            f"{row.noise:g}",
            short_key(row.key),
            f"{row.smoother_error:.4%}",
            f"{row.smoother_sd:.4%}",
        ]
        for _, row in typical.iterrows()
    ]
    return Outcome(
        "Error against survey frequency and noise",
        f"The twin experiment on {SCENARIO}, {REPEATS} times for each design, with {MEMBERS} members and a model that "
        "is known to be exact. Surveys start in the first October. The numbers are illustrative.",
        [
            *(
                near(f"Power of noise in the sd of {short_key(key)}", slope, 1, 0.1)
                if column == "noise"
                else below(f"Power of frequency in the sd of {short_key(key)}", slope, -0.25)
                for (column, key), slope in slopes.items()
            ),
            above("Errors in their own sds, root mean square", in_sds, 0.7),
            below("The same", in_sds, 1.4),
        ],
        [Plot("Error", "Lines are the smoother's own sd, and dots its root mean square error.", _figure(along))],
        findings=[
            f"The sd of {short_key(key)} goes as {LABELS[column].removesuffix(', sd')} to the power {slope:.2f}."
            for (column, key), slope in slopes.items()
        ]
        + ["More of the same surveys would give a power of -0.5. Surveys in other seasons can give more."],
        tables=[Table("Relative errors", "", ["Surveys a year", "Noise", "Parameter", "Error", "Its sd"], rows)],
    )


def _trial(months_apart: int, noise: float, rng: np.random.Generator) -> pd.DataFrame:
    twin = Twin.make(SCENARIO, rng, noise, np.arange(10, 181, months_apart) / 12)
    twin = replace(twin, problem=replace(twin.problem, noise=None))
    return twin.scores(twin.filter(rng, MEMBERS), rng).assign(per_year=12 / months_apart, noise=noise)


@styled
def _figure(along: dict[str, pd.DataFrame]) -> Picture:
    figure, axes = line_panels(2, 2)
    titles = (f"with noise of {USUAL_NOISE}", f"with a survey every {USUAL_MONTHS} months")
    for (column, table), title, ax in zip(along.items(), titles, axes, strict=True):
        lines: dict[str, Artist] = {}
        for (key, rows), colour in zip(table.groupby("key"), COLOURS, strict=False):
            lines[short_key(str(key))] = ax.loglog(rows[column], 100 * rows["smoother_sd"], color=colour)[0]
            ax.plot(rows[column], 100 * rows["smoother_error"], "o", color=colour, ms=4)
        ticks = table[column].unique()
        ax.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_minor_formatter(NullFormatter())
        finish_lines(ax, title, LABELS[column], "relative error, %", lines)
    return figure


SAMPLES, RANGE, NUDGE = 64, 0.2, 1e-4
SPECIES = ("herring", "cod")


class Influence(NamedTuple):
    """The arrays are by key and species."""

    keys: list[str]
    elasticity: Floats
    total_effect: Floats
    off_scale: float
    """How far the elasticities are from the identity that a change of units imposes."""


def sensitivity() -> Outcome:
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


@styled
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
